#include "engine/coupling/clause_shapes.hpp"

#include <algorithm>

namespace dbcall {

std::unordered_map<uint32_t, size_t> count_variables(Term term) {
  std::unordered_map<uint32_t, size_t> counts;
  for (std::vector<Term> pending{term}; !pending.empty();) {
    const Term next = pending.back();
    pending.pop_back();
    if (next.is_variable()) ++counts[next.head.index()];
    pending.insert(pending.end(), next.arguments().begin(), next.arguments().end());
  }
  return counts;
}

bool cuts_clause(Term goal) {
  for (std::vector<Term> pending{goal}; !pending.empty();) {
    const Term next = pending.back();
    pending.pop_back();
    if (next.is("!"_atom, 0)) return true;
    if (has_branches(next) || next.is(","_atom, 2)) pending.push_back(next[1]);
    if (next.is(";"_atom, 2) || next.is(","_atom, 2)) pending.push_back(next[0]);
  }
  return false;
}

std::vector<uint32_t> instance_variables(const Clause& clause) {
  std::vector<uint32_t> variables = variables_of(clause.head);
  for (const Term goal : conjuncts_of(clause.body))
    std::ranges::copy(bindable_variables(goal), std::back_inserter(variables));
  std::ranges::sort(variables);
  variables.erase(std::unique(variables.begin(), variables.end()), variables.end());
  return variables;
}

Term with_quantified_goal(Term goal, TermArena& arena, const std::function<Term(Term)>& rewrite) {
  std::vector<Term> existential;
  for (; goal.is("^"_atom, 2); goal = goal[1]) existential.push_back(goal[0]);
  goal = rewrite(goal);
  for (size_t i = existential.size(); i-- > 0;) goal = arena.make("^"_atom, {existential[i], goal}, goal.position);
  return goal;
}

}  // namespace dbcall
