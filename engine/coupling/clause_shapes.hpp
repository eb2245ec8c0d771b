#pragma once

#include <functional>
#include <unordered_map>
#include <vector>

#include "frontend/goal_shapes.hpp"
#include "frontend/program.hpp"

namespace dbcall {

// What the rewriters of clauses ask of them.

// How often each variable occurs.
std::unordered_map<uint32_t, size_t> count_variables(Term term);
std::vector<Term> variable_terms(std::span<const uint32_t> numbers);
// Whether the goal holds a cut that belongs to its clause.
bool cuts_clause(Term goal);
// The variables whose values tell the instances of a clause apart.
std::vector<uint32_t> instance_variables(const Clause& clause);
inline bool has_branches(Term goal) { return goal.is(";"_atom, 2) || is_conditional(goal); }
// `X^Y^Goal`, with what `rewrite` makes of the Goal.
Term with_quantified_goal(Term goal, TermArena& arena, const std::function<Term(Term)>& rewrite);

}  // namespace dbcall
