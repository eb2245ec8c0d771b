// Two dbcalls on one table that agree on a key read the same row, so one is enough.

#include "metaeval/passes/passes.hpp"

namespace dbcall::passes {
namespace {

bool read_same_row(const op::Scan& first, const op::Scan& second) {
  if (first.table != second.table) return false;
  const auto agrees = [&](size_t column) {
    const auto* cell = first.find(column);
    return cell != nullptr && second.find(column) != nullptr && *cell == *second.find(column) &&
           identifies(*first.table, column);
  };
  return has_key_of(*first.table, agrees);
}

// The steps that do the second dbcall's work on the first one's row.
Node absorb(op::Scan& first, const op::Scan& second, Position position, Plan& plan) {
  std::vector<Node> steps;
  for (const auto& cell : second.cells) {
    const Value held = read_column(first, cell.column, plan);
    if (held != cell.operand) steps.push_back(equate(cell.operand, Expr::of(held), position));
  }
  return all_of(std::move(steps));
}

}  // namespace

bool merge_self_joins(Node& node, const Scope& /*scope*/, Context& context) {
  if (!node.is<op::And>()) return false;
  std::vector<Node>& steps = node.children;
  bool changed = false;
  for (size_t later = 1; later < steps.size(); ++later) {
    for (size_t earlier = 0; earlier < later && steps[later].is<op::Scan>(); ++earlier) {
      auto* first = steps[earlier].as<op::Scan>();
      if (first == nullptr || !read_same_row(*first, *steps[later].as<op::Scan>())) continue;
      steps[later] = absorb(*first, *steps[later].as<op::Scan>(), steps[later].position, context.plan);
      changed = true;
    }
  }
  return changed;
}

}  // namespace dbcall::passes
