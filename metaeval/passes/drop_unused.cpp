// Columns, computations and sort keys that nothing needs are dropped.

#include "metaeval/derivation.hpp"
#include "metaeval/passes/passes.hpp"

namespace dbcall::passes {
namespace {

bool is_unused(Value operand, const Scope& scope) {
  return operand.is_variable() && !scope.bound.has(operand.index()) && !scope.live.has(operand.index());
}

bool prune_scan(op::Scan& scan, const Scope& scope) {
  if (scan.identity && !scope.live.has(*scan.identity)) scan.identity.reset();
  const std::vector<op::Scan::Cell> cells = scan.cells;
  return std::erase_if(scan.cells, [&](const op::Scan::Cell& cell) {
           return is_unused(cell.operand, scope) &&
                  std::ranges::count(cells, cell.operand, &op::Scan::Cell::operand) == 1;
         }) > 0;
}

bool prune_facts(op::Facts& facts, const Scope& scope) {
  constexpr size_t kMostCopied = 100'000;
  if (facts.stored) return false;  // its changes come as whole facts
  std::vector<size_t> kept;
  for (size_t i = 0; i < facts.operands.size(); ++i) {
    if (!is_unused(facts.operands[i], scope) || std::ranges::count(facts.operands, facts.operands[i]) > 1)
      kept.push_back(i);
  }
  if (kept.size() == facts.operands.size() || !facts.rows || facts.rows->size() > kMostCopied) return false;
  facts.operands = operands_at(facts.operands, kept);
  facts.rows = std::make_shared<Relation>(project(*facts.rows, kept));
  return true;
}

// Which solutions a limit takes matters only if something looks at them.
bool prune_limit(Node& node, op::Limit& limit, const Scope& scope) {
  if (!(outputs_of(node, scope) - VarSet(limit.groups)).empty()) return false;
  if (limit.takes_first() && (VarSet(limit.groups) - scope.bound).empty()) {
    node.op = op::Exists{};
    return true;
  }
  if (limit.takes_first() && !scope.counts) {
    Node child = std::move(node.children[0]);
    node = std::move(child);
    return true;
  }
  return !std::exchange(limit.keys, {}).empty();
}

bool prune(Node& node, const Scope& scope) {
  if (auto* scan = node.as<op::Scan>()) return prune_scan(*scan, scope);
  if (auto* facts = node.as<op::Facts>()) return prune_facts(*facts, scope);
  if (auto* limit = node.as<op::Limit>()) return prune_limit(node, *limit, scope);
  if (auto* compute = node.as<op::Compute>()) {
    if (!is_unused(Value::variable(compute->target), scope) || may_raise(node)) return false;
    node = true_node();
    return true;
  }
  if (auto* aggregate = node.as<op::Aggregate>()) {
    const auto unused = [&](const op::Aggregate::Fold& fold) { return is_unused(Value::variable(fold.target), scope); };
    if (std::erase_if(aggregate->folds, unused) == 0) return false;
    const auto is_bag = [](const auto& fold) { return fold.collection == op::Aggregate::Collection::Bag; };
    if (std::ranges::none_of(aggregate->folds, is_bag)) aggregate->keys.clear();
    if (!aggregate->grouped && aggregate->folds.empty() && !may_raise(node)) node = true_node();
    return true;
  }
  if (!node.is<op::And>()) return false;
  // From the last step back, so that a chain of unused steps goes at once.
  std::vector<Scope> scopes = child_scopes(node, scope);
  VarSet live = scope.live;
  bool changed = false;
  for (size_t i = scopes.size(); i-- > 0;) {
    scopes[i].live = live;
    changed |= prune(node.children[i], scopes[i]);
    live |= mentions(node.children[i]);
  }
  return changed;
}

}  // namespace

bool drop_unused(Node& node, const Scope& scope, Context& /*context*/) { return prune(node, scope); }

}  // namespace dbcall::passes
