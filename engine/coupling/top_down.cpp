#include "engine/coupling/top_down.hpp"

#include <numeric>

#include "frontend/goal_shapes.hpp"
#include "frontend/writer.hpp"

namespace dbcall {
namespace {

std::vector<Term> variable_terms(std::span<const uint32_t> numbers) {
  std::vector<Term> terms;
  for (const uint32_t number : numbers) terms.push_back(Term::variable(number));
  return terms;
}

std::vector<uint32_t> first_numbers(size_t count) {
  std::vector<uint32_t> numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

}  // namespace

void TopDown::uncouple() {
  for (const PredicateKey key : std::exchange(redirected_, {})) planner_.runtime().machine.redirect(key, std::nullopt);
}

Segmenter TopDown::segmenter(Term clause, uint32_t variable_count, std::span<const std::string_view> names,
                             const std::string& owner) {
  const auto site = [this, names, owner](Term goal, const std::vector<uint32_t>& shared) {
    return make_site(goal, shared, names, owner);
  };
  return {planner_.rules().resolver, planner_.rules().graph, arena_, site, planner_.is_naive(), clause, variable_count};
}

void TopDown::couple(const std::vector<const Predicate*>& predicates) {
  CallGraph& graph = planner_.rules().graph;
  Runtime& runtime = planner_.runtime();
  for (const Predicate* predicate : predicates) {
    const auto reads_tables = [&](const Clause& clause) {
      return !clause.body.is("true"_atom, 0) && graph.traits(clause.body).reads_tables;
    };
    if (graph.is_dynamic(predicate->key) || std::ranges::none_of(predicate->clauses, reads_tables)) continue;
    const PredicateKey coupled = runtime.scratch.reserve(predicate->key.arity);
    for (const Clause& clause : predicate->clauses) {
      const Term whole = arena_.make(":-"_atom, {clause.head, clause.body});
      const Term body =
          segmenter(whole, clause.variable_count, clause.variable_names, write_key(predicate->key, runtime.symbols))
              .rewrite(clause.body);
      runtime.scratch.add_clause(coupled, clause.head.arguments(), body, clause.variable_names);
    }
    runtime.machine.redirect(predicate->key, coupled);
    redirected_.push_back(predicate->key);
  }
}

PredicateKey TopDown::define(Term goal, std::span<const uint32_t> variables, std::span<const std::string_view> names,
                             const std::string& owner) {
  const Term whole = arena_.list(variable_terms(variables), goal);
  return planner_.runtime().scratch.define(
      variables, segmenter(whole, static_cast<uint32_t>(names.size()), names, owner).rewrite(goal), names);
}

Term TopDown::make_site(Term goal, const std::vector<uint32_t>& shared, std::span<const std::string_view> names,
                        const std::string& owner) {
  Site::Goal own{{}, static_cast<uint32_t>(shared.size()), {}, owner};
  std::unordered_map<uint32_t, uint32_t> numbers;
  const auto renumber = [&](Term variable) {
    const uint32_t old = variable.head.index();
    if (numbers.emplace(old, numbers.size()).second) own.names.push_back(old < names.size() ? names[old] : "_");
    return Term::variable(numbers[old], variable.position);
  };
  for (const uint32_t v : shared) renumber(Term::variable(v));
  own.term = arena_.substitute(goal, renumber);

  Site& site = sites_.emplace_back(
      std::move(own), effects_possible_, planner_, lookahead_,
      [this](const Site::Goal& whole, std::optional<size_t> culprit) { return divide(whole, culprit); });
  const PredicateKey key = planner_.runtime().scratch.reserve(shared.size());
  planner_.runtime().machine.define_foreign(key, [&site](Row arguments) { return site.call(arguments); });
  return arena_.make(key.name, variable_terms(shared), goal.position);
}

PredicateKey TopDown::divide(const Site::Goal& goal, std::optional<size_t> culprit) {
  const std::vector<uint32_t> arguments = first_numbers(goal.arity);
  const Term whole = arena_.list(variable_terms(arguments), goal.term);
  const Term body =
      segmenter(whole, static_cast<uint32_t>(goal.names.size()), goal.names, goal.owner).divide(goal.term, culprit);
  return planner_.runtime().scratch.define(arguments, body, goal.names);
}

// The table goal with a variable for each value in it, so that calls that differ only in values share a site.
Term TopDown::generalised(Term term, std::vector<Term>& values, TermArena& arena, size_t depth) {
  const bool names_first = term.is(":"_atom, 2) || (depth > 0 && is_column_form(term));
  if (depth > 0 && !names_first && !has_only_column_forms(term)) {
    values.push_back(term);
    return Term::variable(static_cast<uint32_t>(values.size() - 1));
  }
  std::vector<Term> arguments(term.arguments().begin(), term.arguments().end());
  for (size_t i = names_first ? 1 : 0; i < arguments.size(); ++i) {
    arguments[i] = generalised(arguments[i], values, arena, depth == 0 && names_first ? 0 : depth + 1);
  }
  return arena.make(term.head, arguments);
}

std::optional<PredicateKey> TopDown::stand_in(Term goal) {
  if (!planner_.rules().resolver.table_goal(goal)) return std::nullopt;
  Runtime& runtime = planner_.runtime();
  TermArena arena;
  std::vector<Term> values;
  const Term general = generalised(goal, values, arena, 0);
  const Value shape = to_value(general, runtime.symbols);
  if (!site_of_shape_.contains(shape))
    site_of_shape_[shape] =
        make_site(general, first_numbers(values.size()), {}, write_key(goal.key(), runtime.symbols)).head;

  // The engine is done with a stand-in once it has reached the site, so one name serves every call.
  const std::vector<uint32_t> variables = variables_of(goal);
  if (!stand_ins_.contains(variables.size())) stand_ins_[variables.size()] = runtime.scratch.reserve(variables.size());
  const PredicateKey key = stand_ins_[variables.size()];
  runtime.machine.forget(key);
  runtime.scratch.add_clause(key, variable_terms(variables), arena.make(site_of_shape_[shape], values));
  return key;
}

}  // namespace dbcall
