#include "frontend/analysis/left_recursion.hpp"

#include <algorithm>

#include "frontend/analysis/body_flow.hpp"
#include "frontend/goal_shapes.hpp"

namespace dbcall {
namespace {

// `call(p(X), Y)` is p(X, Y).
Term without_call(Term goal, TermArena& arena) {
  if (goal.head != "call"_atom || !goal.is_compound() || !goal[0].is_callable()) return goal;
  return arena.extended(goal[0], goal.arguments().subspan(1));
}

bool stands_still(Term call, Term head, const VariableSet& changed) {
  for (size_t i = 0; i < call.arity; ++i) {
    const Term argument = call[i];
    if (argument.is_compound()) return false;
    if (i < head.arity && head[i].is(argument.head, 0)) continue;
    if (argument.is_variable() ? changed[argument.head.index()] : call.key() == head.key() && !head[i].is_variable()) {
      return false;
    }
  }
  return true;
}

std::vector<size_t> still_callees(const Clause& clause, const Members& members) {
  std::vector<size_t> callees;
  TermArena scratch;
  VariableSet changed(clause.variable_count);
  for (const Term argument : clause.head.arguments()) {
    if (argument.is_compound()) add_variables(argument, changed);
  }
  follow_body(clause.body, AfterBranches::InAny, changed, [&](Term written, VariableSet& set) {
    const Term goal = without_call(written, scratch);
    const std::optional<size_t> callee = members.find(goal.key());
    if (callee && stands_still(goal, clause.head, set)) callees.push_back(*callee);
    if (is_test(goal)) return;
    for (const uint32_t variable : bindable_variables(goal.is("is"_atom, 2) ? goal[0] : goal)) set[variable] = true;
  });
  return callees;
}

// Whether nothing but `is` looks at what its one recursive call gives, so that no answer can be the last.
bool only_calls_and_computes(const Clause& clause, const Members& members) {
  const std::vector<Term> goals = conjuncts_of(clause.body);
  TermArena scratch;
  const auto recurses = [&](Term goal) { return members.find(without_call(goal, scratch).key()).has_value(); };
  if (std::ranges::count_if(goals, recurses) != 1) return false;
  VariableSet flowing(clause.variable_count);
  add_variables(*std::ranges::find_if(goals, recurses), flowing);
  return std::ranges::all_of(goals, [&](Term goal) {
    const bool looks = std::ranges::any_of(variables_of(goal), [&](uint32_t v) -> bool { return flowing[v]; });
    if (looks && goal.is("is"_atom, 2)) add_variables(goal[0], flowing);
    return !looks || goal.is("is"_atom, 2) || recurses(goal);
  });
}

}  // namespace

LeftRecursion find_left_recursion(const Members& members) {
  Edges still(members.size());
  Edges bare(members.size());
  for (size_t caller = 0; caller < members.size(); ++caller) {
    for (const Clause& clause : members[caller].clauses()) {
      if (clause.is_fact()) continue;
      const std::vector<size_t> callees = still_callees(clause, members);
      still[caller].insert(still[caller].end(), callees.begin(), callees.end());
      if (only_calls_and_computes(clause, members))
        bare[caller].insert(bare[caller].end(), callees.begin(), callees.end());
    }
  }
  return {has_cycle(still), has_cycle(bare)};
}

}  // namespace dbcall
