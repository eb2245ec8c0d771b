// A goal that an earlier one already proves is dropped, unless its proofs are counted.

#include "metaeval/passes/passes.hpp"
#include "metaeval/passes/proves.hpp"

namespace dbcall::passes {

bool drop_repeats(Node& node, const Scope& scope, Context& /*context*/) {
  if (!node.is<op::And>()) return false;
  std::vector<Node>& steps = node.children;
  const std::vector<Scope> scopes = child_scopes(node, scope);
  bool changed = false;
  for (size_t i = 1; i < steps.size(); ++i) {
    if (!outputs_of(steps[i], scopes[i]).empty() || (scope.counts && !is_deterministic(steps[i]))) continue;
    const auto proves_it = [&](const Node& earlier) { return proves(earlier, steps[i], scopes[i].bound); };
    if (steps[i].is_true() || std::ranges::none_of(std::span(steps).first(i), proves_it)) continue;
    steps[i] = true_node();
    changed = true;
  }
  return changed;
}

}  // namespace dbcall::passes
