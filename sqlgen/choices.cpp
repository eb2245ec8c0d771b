// Ifs and disjunctions whose branches have one solution each, as CASE expressions.
#include <fmt/core.h>

#include "sqlgen/translator.hpp"

namespace dbcall {

Translator::Expressions Translator::as_expressions(Block& block, const Node& node, const Scope& scope) {
  std::vector<std::string> where = std::exchange(block.where, {});
  std::map<Var, SqlValue> values = block.values;
  const bool was_in_expression = std::exchange(block.in_expression, true);
  add(block, node, scope);
  block.in_expression = was_in_expression;
  return {all_hold(std::exchange(block.where, std::move(where))), std::exchange(block.values, std::move(values))};
}

// The value that `v` has in the first outcome whose condition holds. The last needs none.
SqlValue Translator::pick_by(std::span<const std::string> conditions, std::span<const Expressions> outcomes, Var v,
                             size_t level) {
  std::vector<SqlValue> values;
  for (const Expressions& outcome : outcomes) {
    values.push_back(outcome.values.contains(v) ? outcome.values.at(v) : dialect_->constant(Value::null()));
  }
  SqlValue result = dialect_->unite(values);
  result.text = "(CASE";
  for (size_t i = 0; i + 1 < values.size(); ++i)
    result.text += fmt::format(" WHEN {} THEN {}", conditions[i], values[i].text);
  result.text += " ELSE " + values.back().text + " END)";
  result.level = level;
  result.affinity = Affinity::None;
  return result;
}

void Translator::add_choice(Block& block, const Node& node, const Scope& scope) {
  if (!is_deterministic(node)) return add_step(block, as_alternatives(node), scope);
  std::vector<std::string> conditions;
  std::vector<Expressions> outcomes;
  const std::map<Var, SqlValue> before = block.values;
  const Node* rest = &node;
  for (; rest->is<op::If>(); rest = &rest->children[2]) {
    Expressions test = as_expressions(block, rest->children[0], child_scopes(*rest, scope)[0]);
    block.values = std::move(test.values);
    outcomes.push_back(as_expressions(block, rest->children[1], scope));
    block.values = before;
    conditions.push_back(std::move(test.condition));
  }
  outcomes.push_back(as_expressions(block, *rest, scope));

  for (const Var v : ((binds(node) - block.bound()) & scope.live).list())
    block.values[v] = pick_by(conditions, outcomes, v, block.level);
  const auto always = [](const Expressions& outcome) { return outcome.condition == kAlways; };
  if (std::ranges::all_of(outcomes, always) && !may_raise(node)) return;
  std::string passes = "CASE";
  for (size_t i = 0; i < conditions.size(); ++i)
    passes += fmt::format(" WHEN {} THEN {}", conditions[i], outcomes[i].condition);
  add_condition(block, passes + " ELSE " + outcomes.back().condition + " END", may_raise(node));
}

// Each row is paired with each branch's number, and keeps the pairs whose branch holds.
void Translator::add_numbered_branches(Block& block, const Node& node, const Scope& scope) {
  auto numbers = std::make_shared<Relation>(1);
  for (size_t i = 1; i <= node.children.size(); ++i) *numbers->add() = Value::small_integer(static_cast<int64_t>(i));
  const Var number = temporary();
  const VarSet outputs = (binds(node) - block.bound()) & scope.live;
  add_facts(block, {numbers, {Value::variable(number)}, {}});

  std::vector<std::string> chosen;
  std::vector<std::string> holding;
  std::vector<Expressions> outcomes;
  for (const Node& branch : node.children) {
    outcomes.push_back(as_expressions(block, branch, scope));
    chosen.push_back(fmt::format("{} = {}", block.values[number].text, outcomes.size()));
    holding.push_back(all_hold({chosen.back(), outcomes.back().condition}));
  }
  for (const Var v : outputs.list()) block.values[v] = pick_by(chosen, outcomes, v, block.level);
  block.where.push_back(any_holds(std::move(holding)));
}

}  // namespace dbcall
