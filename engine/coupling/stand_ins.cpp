// The part of TopDown that answers goals which were made at run time.

#include "core/sequences.hpp"
#include "engine/coupling/top_down.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/linking/linker.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {
namespace {

// The table goal with a variable for each value in it, so that calls that differ only in values share a site.
Term generalised(Term term, std::vector<Term>& values, TermArena& arena, size_t depth) {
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

}  // namespace

// The call of a site, or of the predicate that a label names, which answers the goal.
std::optional<Term> TopDown::answering_call(Term goal, TermArena& arena) {
  const Resolver& resolver = planner_.rules().resolver;
  Runtime& runtime = planner_.runtime();
  // This goal may have asserted it, after the rules were read.
  const Term own = head_of(take_apart(goal, runtime.symbols), runtime.symbols);
  if (goal.is(":"_atom, 2) && resolver.program().find(own.key()) == nullptr && runtime.machine.definition(own.key()))
    return own;
  LinkScope scope = scope_of(goal, arena);
  scope.is_called = true;
  if (const std::optional<Term> linked = resolver.linker().link_goal(goal, scope)) return linked;
  const std::optional<TableGoal> table_goal = resolver.table_goal(goal);
  if (!table_goal) {
    // An existence error could be caught, and the answer be short.
    const bool is_undefined = !goal.is(":"_atom, 2) && resolver.program().find(goal.key()) == nullptr;
    if (is_undefined && !resolver.absent_sources().empty()) throw Failure(resolver.unknown(goal));
    return std::nullopt;
  }
  tables_.note_read(*table_goal);
  std::vector<Term> values;
  const Term general = generalised(goal, values, arena, 0);
  const Value shape = to_value(general, runtime.symbols);
  if (!site_of_shape_.contains(shape))
    site_of_shape_[shape] =
        make_site(general, first_numbers<uint32_t>(values.size()), {}, write_key(goal.key(), runtime.symbols)).head;
  return arena.make(site_of_shape_[shape], values);
}

std::optional<PredicateKey> TopDown::stand_in(Term goal) {
  TermArena arena;
  const std::optional<Term> call = answering_call(goal, arena);
  if (!call) return std::nullopt;
  // The engine keeps the code of a clause that is running, so one name serves every call.
  Runtime& runtime = planner_.runtime();
  const std::vector<uint32_t> variables = variables_of(goal);
  if (!stand_ins_.contains(variables.size())) stand_ins_[variables.size()] = runtime.scratch.reserve(variables.size());
  const PredicateKey key = stand_ins_[variables.size()];
  runtime.machine.forget(key);
  runtime.scratch.add_clause(key, variable_terms(variables), *call);
  return key;
}

}  // namespace dbcall
