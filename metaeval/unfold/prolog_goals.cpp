// The pure goals that are left to Prolog.
#include <unordered_map>

#include "core/limits.hpp"
#include "core/sequences.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/linking/dictionary.hpp"
#include "frontend/syntax/writer.hpp"
#include "metaeval/unfold/unfolder.hpp"

namespace dbcall {

bool Unfolder::is_pure_prolog(Term goal) {
  const Traits traits = rules_.graph.traits(bindings_.resolve(goal));
  return !traits.reads_tables && !traits.reaches_fixpoint && !traits.has_effects && !traits.calls_unknown;
}

void Unfolder::read_dynamic(PredicateKey key) {
  if (!request_.may_read_dynamic) throw Obstacle{write_key(key, symbols_) + " may change while the goal runs"};
  if (rules_.facts.has_rules(key)) throw Obstacle{write_key(key, symbols_) + " is dynamic, and has rules"};
  add_once(dynamic_reads_, key);
}

// A library goal that needs no row, such as today/1, is answered now, so that it does not split a statement.
std::optional<bool> Unfolder::answered_now(Term goal, std::span<const Term> variables) {
  const auto library = rules_.resolver.library().find(goal.key());
  const bool is_plain =
      library && library->meta_arguments.empty() && rules_.resolver.program().find(goal.key()) == nullptr;
  if ((!is_plain && !is_dictionary_predicate(goal.key(), symbols_)) ||
      std::ranges::any_of(variables, Bindings::is_known))
    return std::nullopt;
  std::unordered_map<Value, Term> renamed;
  for (uint32_t i = 0; i < variables.size(); ++i) renamed[variables[i].head] = Term::variable(i);
  try {
    RelationRef rows = rules_.facts.solutions(arena_.substitute(goal, [&](Term v) { return renamed.at(v.head); }));
    if (!rows) return std::nullopt;
    return facts(variables, std::move(rows), write_key(goal.key(), symbols_));
  } catch (const Stopped&) {
    throw;
  } catch (const Failure& failure) {
    throw Obstacle{failure.what()};  // a source's error counts only if Prolog gets as far as this goal
  }
}

bool Unfolder::prolog(Term goal) {
  const Term whole = bindings_.resolve(goal);
  const Traits traits = rules_.graph.traits(whole);
  for (const PredicateKey key : traits.dynamic_predicates) {
    if (request_.follows_dynamic)
      throw Obstacle{write_key(key, symbols_) + " is read by a goal that only Prolog can run"};
    read_dynamic(key);
  }
  bindings_.pin(whole);
  const std::vector<Term> variables = variable_terms(variables_of(whole));

  if (std::ranges::any_of(variables, Bindings::is_lost)) value_of(Bindings::lost());
  if (const std::optional<bool> done = answered_now(whole, variables)) return *done;

  op::Prolog leaf;
  leaf.multiplies_calls = traits.multiplies_calls;
  std::unordered_map<Value, Term> renamed;
  const std::vector<uint32_t> bindable = bindable_variables(whole);
  for (const Term variable : variables) {
    Term known = variable;
    if (Bindings::is_known(variable)) {
      leaf.inputs.push_back(Bindings::known_var(known));
    } else if (std::ranges::count(bindable, variable.head.index()) > 0) {
      leaf.outputs.push_back(Bindings::known_var(known = bind_known(variable, false)));
    } else {
      known = new_known(bindings_.name(variable), false);
    }
    renamed[variable.head] = Term::variable(Bindings::known_var(known));
  }
  leaf.goal = arena_.substitute(whole, [&](Term v) { return renamed.at(v.head); });
  if (sequence_.ordered) {
    leaf.ordinals.push_back(Bindings::known_var(new_known("Nth", true)));
    sequence_.keys.push_back({leaf.ordinals[0]});
  }
  emit(std::move(leaf));
  return true;
}

}  // namespace dbcall
