#include "engine/active/rules/ranking.hpp"

#include <algorithm>

#include "frontend/goal_shapes.hpp"

namespace dbcall::firing {
namespace {

Specificity operator+(Specificity left, Specificity right) {
  return {left.tests + right.tests, left.constants + right.constants};
}

Specificity of_row(Term row) {
  Specificity sum{1, 0};
  for (const Term argument : row.arguments()) {
    const bool is_named = has_column_operator(argument);
    const Term value = is_named ? argument[1] : argument;
    if (is_named && argument.head != ":"_atom && argument.head != "="_atom) {
      ++sum.tests;
    } else if (is_named && has_only_column_forms(value)) {
      sum = sum + of_row(value);
    } else if (!value.is_variable()) {
      ++sum.constants;
    }
  }
  return sum;
}

Specificity of_condition(Term condition) {
  Specificity sum;
  for (const Term goal : conjuncts_of(condition)) {
    if (goal.is(";"_atom, 2)) {
      sum = sum + std::min(of_condition(goal[0]), of_condition(goal[1]));
    } else if (is_control(goal.key()) || goal.is("not"_atom, 1) || goal.is("forall"_atom, 2)) {
      for (const Term part : goal.arguments()) sum = sum + of_condition(part);
    } else if (goal.is(":"_atom, 2)) {
      sum = sum + of_condition(goal[1]);
    } else if (is_test(goal) || goal.is("is"_atom, 2) || goal.is("="_atom, 2)) {
      ++sum.tests;
    } else if (!goal.is("true"_atom, 0)) {
      sum = sum + of_row(goal);
    }
  }
  return sum;
}

Specificity of_event(const Event& event) {
  if (event.is_primitive()) {
    const size_t written = event.patterns.size() - (event.kind == Event::Kind::Changed ? 1 : 0);
    Specificity own{1 + event.tests, 0};
    for (size_t i = 0; i < written; ++i) own.constants += event.patterns[i].is_variable() ? 0 : 1;
    return own;
  }
  Specificity sum = of_event(event.parts[0]);
  for (const Event& part : std::span(event.parts).subspan(1))
    sum = event.kind == Event::Kind::Either ? std::min(sum, of_event(part)) : sum + of_event(part);
  return sum;
}

}  // namespace

Specificity specificity_of(const std::optional<Event>& event, Term condition) {
  return (event ? of_event(*event) : Specificity()) + of_condition(condition);
}

void assign_ranks(std::vector<Rule>& rules, const Strategy& strategy) {
  const auto recency = std::ranges::find(strategy.criteria, Strategy::Criterion::Recency);
  const auto specificity = std::ranges::find(strategy.criteria, Strategy::Criterion::Specificity);
  const auto weight = [](const Rule* rule, bool with_specificity) {
    return std::pair(rule->priority, with_specificity ? rule->specificity : Specificity());
  };
  std::vector<Rule*> order;
  for (Rule& rule : rules) order.push_back(&rule);
  std::ranges::stable_sort(order, std::greater(),
                           [&](const Rule* rule) { return weight(rule, specificity != strategy.criteria.end()); });
  uint32_t tier = 0;
  for (uint32_t place = 0; place < order.size(); ++place) {
    if (place > 0 && weight(order[place], specificity < recency) != weight(order[place - 1], specificity < recency))
      ++tier;
    order[place]->rank = {tier, recency != strategy.criteria.end(), place, specificity != strategy.criteria.end()};
  }
}

}  // namespace dbcall::firing
