#include "frontend/updates/wildcards.hpp"

#include <algorithm>

#include "frontend/goal_shapes.hpp"

namespace dbcall {
namespace {

Term value_of(Term argument) { return is_column_form(argument) ? argument[1] : argument; }

// Whether the goals in it are called as they stand, so that they are reads.
bool calls_arguments(Term goal) {
  return is_control(goal.key()) || goal.is("forall"_atom, 2) || goal.is("findall"_atom, 3) ||
         goal.is("aggregate_all"_atom, 3) || goal.is("once"_atom, 1) || goal.is(":-"_atom, 2);
}

}  // namespace

void Wildcards::note(Term goal, std::span<const std::string_view> variable_names) {
  const auto is_anonymous = [&](Term argument) {
    const Term value = value_of(argument);
    return value.is_variable() && value.head.index() < variable_names.size() &&
           variable_names[value.head.index()] == "_";
  };
  for (std::vector<std::pair<Term, bool>> pending{{goal, true}}; !pending.empty();) {
    const auto [term, is_goal] = pending.back();
    pending.pop_back();
    if (!is_goal && std::ranges::any_of(term.arguments(), is_anonymous)) {
      Written& written = written_.emplace_back(Written{term.key(), {}});
      for (const Term argument : term.arguments()) written.is_anonymous.push_back(is_anonymous(argument));
    }
    const bool labels_goal = is_goal && term.is(":"_atom, 2) && !term[0].is_compound();
    for (const Term argument : term.arguments()) {
      if (argument.is_compound()) pending.emplace_back(argument, labels_goal || calls_arguments(term));
    }
  }
}

std::vector<Term> Wildcards::anonymous_in(Term row, const Program& program) {
  row = without_labels(row);
  std::vector<Term> variables;
  for (const Term argument : row.arguments()) {
    if (value_of(argument).is_variable()) variables.push_back(value_of(argument));
  }
  if (variables.empty()) return variables;
  if (!std::exchange(has_rules_, true)) {
    for (const Predicate& predicate : program.predicates()) {
      for (const Clause& clause : predicate.clauses) {
        note(clause.head, clause.variable_names);
        note(clause.body, clause.variable_names);
      }
    }
    for (const NamedRule& rule : program.reactions().rules) {
      note(rule.action, rule.variable_names);
      if (rule.otherwise) note(*rule.otherwise, rule.variable_names);
    }
  }
  const auto fits = [&](const Written& written) {
    bool fits_all = written.key == row.key();
    for (size_t i = 0; fits_all && i < row.arity; ++i)
      fits_all = written.is_anonymous[i] || !value_of(row[i]).is_variable();
    return fits_all;
  };
  return std::ranges::any_of(written_, fits) ? variables : std::vector<Term>();
}

}  // namespace dbcall
