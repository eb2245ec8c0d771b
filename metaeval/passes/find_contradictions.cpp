// A conjunction that no row can satisfy is false, and is never sent.

#include "metaeval/bounds.hpp"
#include "metaeval/passes/passes.hpp"
#include "metaeval/passes/proves.hpp"

namespace dbcall::passes {
namespace {

// What a column's declaration says of the operand that stands in it.
std::vector<Bound> declared_bounds(const Column& column, Value operand) {
  std::vector<Bound> bounds;
  if (!column.nullable) bounds.push_back({operand, Comparison::Different, Value::null()});
  const bool numeric =
      column.type == ColumnType::Integer || column.type == ColumnType::Decimal || column.type == ColumnType::Real;
  if (numeric && column.strict) bounds.push_back({operand, Comparison::Before, ""_atom});
  return bounds;
}

bool refutes(const op::Scan& scan, std::vector<Bound>& known, const Symbols& symbols) {
  for (const auto& cell : scan.cells) {
    if (!cell.operand.is_variable() && !cell.operand.is_scalar()) return true;
    for (const Bound& bound : declared_bounds(scan.table->columns[cell.column], cell.operand)) {
      if (cell.operand.is_variable()) {
        known.push_back(bound);
      } else if (!holds(bound.comparison, cell.operand, bound.limit, symbols)) {
        return true;
      }
    }
  }
  return false;
}

bool refutes(const Bound& bound, std::vector<Bound>& known, const Symbols& symbols) {
  const Bound itself{bound.subject, Comparison::Same, bound.subject};
  if (contradicts(itself, bound, symbols)) return true;
  if (std::ranges::any_of(known, [&](const Bound& other) { return contradicts(other, bound, symbols); })) return true;
  known.push_back(bound);
  return false;
}

// `known` holds of every row that reaches the node.
bool search(Node& node, std::vector<Bound>& known, const Symbols& symbols) {
  const auto* scan = node.as<op::Scan>();
  const auto bound = bound_of(node);
  if ((scan != nullptr && refutes(*scan, known, symbols)) || (bound && refutes(*bound, known, symbols))) {
    node = false_node();
    return true;
  }
  bool changed = false;
  const size_t outer = known.size();
  for (Node& child : node.children) {
    changed |= search(child, known, symbols);
    if (!node.is<op::And>()) known.resize(outer);
  }
  return changed;
}

// `G, \+ G`
bool negates_a_step(Node& conjunction, const Scope& scope) {
  if (std::ranges::none_of(conjunction.children, &Node::is<op::Not>)) return false;
  const std::vector<Scope> scopes = child_scopes(conjunction, scope);
  for (size_t i = 0; i < scopes.size(); ++i) {
    if (!conjunction.children[i].is<op::Not>()) continue;
    for (size_t j = 0; j < i; ++j) {
      if (!proves(conjunction.children[j], conjunction.children[i].children[0], scopes[i].bound)) continue;
      conjunction.children[i] = false_node();
      return true;
    }
  }
  return false;
}

}  // namespace

bool find_contradictions(Node& node, const Scope& scope, Context& context) {
  std::vector<Bound> known;
  const bool found = &node == &context.plan.root && search(node, known, context.symbols);
  return (node.is<op::And>() && negates_a_step(node, scope)) || found;
}

}  // namespace dbcall::passes
