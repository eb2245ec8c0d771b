#include "metaeval/derivation.hpp"

namespace dbcall {

VarSet variables_in(std::span<const Value> operands) {
  VarSet variables;
  for (const Value operand : operands) {
    if (operand.is_variable()) variables.add(operand.index());
  }
  return variables;
}

std::vector<Value> operands_of(const VarSet& variables) {
  std::vector<Value> operands;
  for (const Var v : variables.list()) operands.push_back(Value::variable(v));
  return operands;
}

std::vector<Value> operands_at(std::span<const Value> operands, std::span<const size_t> columns) {
  std::vector<Value> picked;
  pick(operands, columns, picked);
  return picked;
}

std::vector<size_t> other_columns(size_t width, std::span<const size_t> columns) {
  std::vector<size_t> others;
  for (size_t column = 0; column < width; ++column) {
    if (std::ranges::count(columns, column) == 0) others.push_back(column);
  }
  return others;
}

std::vector<const op::Facts*> atoms_of(const Rule& rule) {
  std::vector<const op::Facts*> atoms;
  for (const Node& step : rule.steps()) {
    if (const auto* atom = as_atom(step)) atoms.push_back(atom);
  }
  return atoms;
}

Expr sum_of(Value left, Value right) {
  return {Expr::Kind::Apply, {}, Function::Add, {Expr::of(left), Expr::of(right)}};
}

Rule rule_like(const Rule& other, size_t relation, std::vector<Value> head) {
  return {relation, std::move(head), {true_node(), {}, {}, {}, false, other.body.names, other.body.arena}};
}

}  // namespace dbcall
