// Where proofs are not counted, a goal that binds nothing needs only one, and must not multiply the rows.

#include "metaeval/derivation.hpp"
#include "metaeval/passes/passes.hpp"

namespace dbcall::passes {
namespace {

// A join is left to the source when it cannot multiply, or when a constant makes it a good place to start.
bool is_better_joined(const op::Scan& scan) {
  const auto named = [&](size_t column) { return scan.find(column) != nullptr; };
  const auto variable = [](const op::Scan::Cell& cell) { return cell.operand.is_variable(); };
  return has_key_of(*scan.table, named) ||
         (std::ranges::any_of(scan.cells, variable) && !std::ranges::all_of(scan.cells, variable));
}

}  // namespace

bool use_semi_joins(Node& node, const Scope& scope, Context& /*context*/) {
  if (!node.is<op::And>() || scope.counts) return false;
  const std::vector<Scope> scopes = child_scopes(node, scope);
  bool changed = false;
  for (size_t i = 0; i < scopes.size(); ++i) {
    Node& step = node.children[i];
    if (is_deterministic(step) || step.is<op::Prolog>() || as_atom(step) != nullptr || may_raise(step) ||
        !outputs_of(step, scopes[i]).empty())
      continue;
    if (const auto* scan = step.as<op::Scan>(); scan != nullptr && is_better_joined(*scan)) continue;
    step = around(op::Exists{}, std::move(step));
    changed = true;
  }
  return changed;
}

}  // namespace dbcall::passes
