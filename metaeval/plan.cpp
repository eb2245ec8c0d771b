#include "metaeval/plan.hpp"

namespace dbcall {

const op::Scan::Cell* op::Scan::find(size_t column) const {
  const auto found = std::ranges::find(cells, column, &Cell::column);
  return found == cells.end() ? nullptr : &*found;
}

bool op::Scan::has_constant_in(size_t column) const {
  const Cell* cell = find(column);
  return cell != nullptr && !cell->operand.is_variable();
}

Node all_of(std::vector<Node> children) {
  if (children.size() == 1) return std::move(children[0]);
  return {op::And{}, std::move(children)};
}

Node any_of(std::vector<Node> children) {
  if (children.size() == 1) return std::move(children[0]);
  return {op::Or{}, std::move(children)};
}

Node around(Node::Op op, Node child) {
  Node node{std::move(op), {}, child.position};
  node.children.push_back(std::move(child));
  return node;
}

Node test_node(Comparison comparison, Value left, Value right, Position position) {
  return {op::Test{comparison, Expr::of(left), Expr::of(right)}, {}, position};
}

Node equate(Value operand, Expr value, Position position) {
  if (operand.is_variable()) return {op::Compute{operand.index(), std::move(value)}, {}, position};
  return {op::Test{Comparison::Same, std::move(value), Expr::of(operand)}, {}, position};
}

std::span<const Node> steps_of(const Node& node) {
  return node.is<op::And>() ? std::span<const Node>(node.children) : std::span(&node, 1);
}

Node as_alternatives(const Node& choice) {
  const std::vector<Node>& parts = choice.children;
  return any_of({all_of({parts[0], parts[1]}), all_of({around(op::Not{}, parts[0]), parts[2]})});
}

Value read_column(op::Scan& scan, size_t column, Plan& plan) {
  if (const op::Scan::Cell* cell = scan.find(column)) return cell->operand;
  scan.cells.push_back({column, Value::variable(plan.fresh(scan.table->columns[column].name))});
  return scan.cells.back().operand;
}

}  // namespace dbcall
