#include "frontend/checks/range_restriction.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "frontend/analysis/body_flow.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {
namespace {

bool is_within(Term term, const VariableSet& set) {
  return std::ranges::all_of(variables_of(term), [&](uint32_t variable) { return set[variable]; });
}

// A side of `=` gets a value if the other side is within `known`.
void add_bound(Term goal, const VariableSet& known, VariableSet& bound) {
  if (is_test(goal)) return;
  if (goal.is("is"_atom, 2)) return add_variables(goal[0], bound);
  if (!goal.is("="_atom, 2)) {
    for (const uint32_t variable : bindable_variables(goal)) bound[variable] = true;
    return;
  }
  const bool matches_parts = goal[0].is_compound() && goal[1].is_compound();
  for (size_t side = 0; side < 2; ++side) {
    if (matches_parts || is_within(goal[1 - side], known)) add_variables(goal[side], bound);
  }
}

VariableSet surely_bound(const Clause& clause) {
  // An equation may come before the goal that binds its other side, so first find what anything binds.
  VariableSet anywhere(clause.variable_count);
  for (VariableSet before; before != anywhere;) {
    before = anywhere;
    follow_body(clause.body, AfterBranches::InAny, anywhere,
                [](Term goal, VariableSet& set) { add_bound(goal, set, set); });
  }
  VariableSet bound(clause.variable_count);
  follow_body(clause.body, AfterBranches::InAll, bound, [&](Term goal, VariableSet& set) {
    if (goal.is("fail"_atom, 0) || goal.is("false"_atom, 0) || goal.is("throw"_atom, 1)) set.assign(set.size(), true);
    add_bound(goal, anywhere, set);
  });
  return bound;
}

}  // namespace

void report_unbound_heads(const Predicate& predicate, const Symbols& symbols, std::vector<Problem>& errors) {
  for (const Clause& clause : predicate.clauses) {
    if (clause.variable_count == 0) continue;
    VariableSet is_settled = surely_bound(clause);
    for_each_part(clause.head, [&](Term next) {
      if (!next.is_variable() || is_settled[next.head.index()]) return;
      const size_t number = next.head.index();
      is_settled[number] = true;
      errors.push_back({fmt::format("this forward rule for {} leaves its head variable {} unbound",
                                    write_key(predicate.key, symbols),
                                    number < clause.variable_names.size() ? clause.variable_names[number] : "_"),
                        next.position, "Bind it in every branch of the body, outside any negation; or use :- table."});
    });
  }
}

}  // namespace dbcall
