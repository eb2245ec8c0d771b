#include "session/embedding/native_predicates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <exception>

#include "core/ceilings.hpp"
#include "core/labels.hpp"
#include "core/scoped.hpp"
#include "engine/coupling/tabling/variants.hpp"
#include "engine/prolog/foreign_error.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/syntax/characters.hpp"
#include "frontend/syntax/writer.hpp"
#include "session/embedding/datum.hpp"

namespace dbcall {
namespace {

// Adds a solution's values for the variables of the call, unless it differs from what the call gave.
void add_if_it_matches(Row wanted, Row found, Relation& solutions) {
  std::vector<Value> bindings;
  for (size_t i = 0; i < wanted.size(); ++i) {
    const bool is_variable = wanted[i].is_variable();
    if (is_variable && wanted[i].index() == bindings.size()) bindings.push_back(found[i]);
    if ((is_variable ? bindings[wanted[i].index()] : wanted[i]) != found[i]) return;
  }
  solutions.add(bindings);
}

// name(I, O) :- foreign(I, R), O = R. The engine unifies the results, so an output may be any term.
Clause clause_over(PredicateKey key, Value foreign, size_t inputs, TermArena& arena) {
  std::vector<Term> head;
  std::vector<Term> call;
  std::vector<Term> goals(1);
  uint32_t count = key.arity;
  for (uint32_t i = 0; i < key.arity; ++i) {
    head.push_back(Term::variable(i));
    call.push_back(i < inputs ? head.back() : Term::variable(count++));
    if (i >= inputs) goals.push_back(arena.make("="_atom, {head.back(), call.back()}));
  }
  goals[0] = arena.make(foreign, call);
  return {arena.make(key.name, head), arena.conjunction(goals), count};
}

}  // namespace

PredicateKey NativePredicates::free_key(const NativePredicate& predicate) const {
  if (predicate.name.empty() || predicate.name.starts_with('$') || !is_valid_utf8(predicate.name))
    throw Failure("the name of a predicate in C++ must be UTF-8, and neither be empty nor start with $");
  if (predicate.inputs > ceiling::kNativeArguments || predicate.outputs > ceiling::kNativeArguments - predicate.inputs)
    throw Failure(fmt::format("a predicate in C++ has at most {} arguments", ceiling::kNativeArguments));
  const PredicateKey key{symbols_.atom(predicate.name), static_cast<uint32_t>(predicate.inputs + predicate.outputs)};
  const std::string name = write_key(key, symbols_);
  if (!predicate.solve) throw Failure("the predicate " + name + " has no function to solve it");
  const Predicate* rule = program_.find(key);
  if ((rule != nullptr && !is_only_named(*rule)) || machine_.definition(key))
    throw Failure(name + " is already defined", rule != nullptr ? position_of(*rule) : kNowhere);
  // As the loader refuses such a rule once this is defined.
  for (const Predicate* labelled : program_.labelled(symbols_)) {
    const LabelledName parts = split_label(symbols_.text(labelled->key.name)).value_or(LabelledName{});
    if (parts.name == predicate.name && labelled->key.arity == key.arity && !is_only_named(*labelled))
      throw Failure(name + " is already defined, as " + write_key(labelled->key, symbols_), position_of(*labelled));
  }
  if (is_control(key) || machine_.find(key).value_or(LibraryPredicate()).is_protected)
    throw Failure("cannot redefine the built-in predicate " + name);
  return key;
}

void NativePredicates::define(std::shared_ptr<const NativePredicate> predicate) {
  const PredicateKey key = free_key(*predicate);
  const PredicateKey foreign{hidden_name(key.name, symbols_), key.arity};
  machine_.define_foreign(foreign, [this, predicate, name = write_key(key, symbols_)](Row arguments) {
    return call(*predicate, name, arguments);
  });
  machine_.forget(key);
  machine_.add_clause(program_.add(clause_over(key, foreign.name, predicate->inputs, program_.arena()), symbols_));
  machine_.protect(key);
  traits_[key] = {.meta_arguments = {}, .is_protected = true};
  traits_[foreign] = {.meta_arguments = {}, .has_effects = !predicate->is_pure, .is_protected = true};
  all_.push_back(std::move(predicate));
}

std::optional<LibraryPredicate> NativePredicates::find(PredicateKey key) const {
  const auto own = traits_.find(key);
  return own != traits_.end() ? own->second : machine_.find(key);
}

Reply NativePredicates::call(const NativePredicate& predicate, const std::string& name, Row arguments) {
  std::vector<Cell> inputs;
  for (const Value input : arguments.first(predicate.inputs)) {
    if (!symbols_.is_ground(input)) {
      throw ForeignError{symbols_.atom("instantiation_error"),
                         fmt::format("argument {} of {} is not bound here", inputs.size() + 1, name)};
    }
    inputs.emplace_back(input.bits(), cells_);
  }
  const Row wanted = arguments.subspan(predicate.inputs);
  const auto solutions = std::make_shared<Relation>(tabling::variable_count(wanted, symbols_));
  const std::string subject = "a result of " + name;
  std::vector<Value> found;
  const auto add = [&](const std::vector<Datum>& outputs) {
    limits_.check(name);
    if (outputs.size() != wanted.size())
      throw Failure(fmt::format("{} yields {} values, but has {} outputs", name, outputs.size(), wanted.size()));
    found.clear();
    for (const Datum& output : outputs) found.push_back(detail::DatumReader::value(output, symbols_, subject));
    add_if_it_matches(wanted, found, *solutions);
  };
  // The function may swallow what a yield throws, and its solutions would then be short.
  std::exception_ptr fault;
  const auto yield = [&](const std::vector<Datum>& outputs) {
    try {
      add(outputs);
    } catch (...) {
      if (!fault) fault = std::current_exception();
      throw;
    }
  };
  const Scoped running(is_running_, true);
  try {
    predicate.solve(inputs, yield);
  } catch (const std::exception& error) {
    if (fault) std::rethrow_exception(fault);
    // As a Prolog error it counts only where Prolog's own order meets it, whichever rows a plan tried.
    const std::string what = is_valid_utf8(error.what()) ? error.what() : "its message is not UTF-8";
    throw ForeignError{symbols_.compound(symbols_.atom("native_error"), std::array{symbols_.atom(what)}),
                       name + " failed: " + what};
  }
  if (fault) std::rethrow_exception(fault);
  return {solutions, 0, solutions->size()};
}

}  // namespace dbcall
