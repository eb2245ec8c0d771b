#include "engine/active/constraints/violations.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_set>

#include "engine/active/queries/prepared_goal.hpp"
#include "engine/forward/stopping.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {
namespace {

constexpr size_t kMostShown = 10;

// Unlike in row_precedes, a variable that is left unbound comes after every value.
std::vector<size_t> in_standard_order(const Relation& rows, const Symbols& symbols) {
  const auto precedes = [&](Value a, Value b) {
    return a.is_variable() || b.is_variable() ? !b.is_variable() : compare_standard(a, b, symbols) < 0;
  };
  std::vector<size_t> order = first_columns(rows.size());
  std::ranges::sort(
      order, [&](size_t a, size_t b) { return std::ranges::lexicographical_compare(rows[a], rows[b], precedes); });
  return order;
}

}  // namespace

Problem Violations::problem(std::string_view verb) const {
  std::string message = fmt::format("the constraint {} {}", constraint, verb);
  size_t named = 0;
  for (const std::string& row : rows) {
    if (!row.empty() && ++named <= kMostShown) message += (named == 1 ? " by " : "; ") + row;
  }
  if (named > kMostShown) message += fmt::format("; and {} more", named - kMostShown);
  return {std::move(message), position};
}

Violations violations_among(std::span<const Denial> denials, std::span<const Relation> answers, Symbols& symbols) {
  Violations found{write_constant(denials[0].constraint, symbols), denials[0].position};
  std::unordered_set<std::string> seen;
  for (size_t i = 0; i < denials.size(); ++i) {
    for (const size_t row : in_standard_order(answers[i], symbols)) {
      std::string text = denials[i].text_of(answers[i][row], symbols);
      if (seen.insert(text).second) found.rows.push_back(std::move(text));
    }
  }
  return found;
}

void naming_constraint(Value name, Reasoner& reasoner, const std::function<void()>& check) {
  const auto started = std::chrono::steady_clock::now();
  try {
    check();
  } catch (const Stopped& stopped) {
    const Runtime& runtime = reasoner.runtime();
    rethrow_naming("the constraint " + write_constant(name, runtime.symbols), stopped, runtime.limits, started);
  }
}

Violations violations_of(const NamedRule& constraint, Reasoner& reasoner) {
  Symbols& symbols = reasoner.runtime().symbols;
  const std::vector<Denial> denials = denials_of(constraint, reasoner);
  if (denials.empty()) return {write_constant(constraint.name, symbols), constraint.position};
  std::vector<Relation> answers;
  answers.reserve(denials.size());
  naming_constraint(constraint.name, reasoner, [&] {
    for (const Denial& denial : denials)
      answers.push_back(PreparedGoal(reasoner, denial.query, {}, denial.outputs).answers());
  });
  return violations_among(denials, answers, symbols);
}

std::vector<Problem> violations(Reasoner& reasoner) {
  std::vector<Problem> problems;
  for (const NamedRule& rule : reasoner.resolver().program().reactions().rules) {
    if (!rule.is_constraint()) continue;
    const Violations found = violations_of(rule, reasoner);
    if (!found.rows.empty()) problems.push_back(found.problem());
  }
  return problems;
}

}  // namespace dbcall
