#include "metaeval/changes/total.hpp"

#include "metaeval/changes/narrowing.hpp"
#include "metaeval/placement.hpp"

namespace dbcall {
namespace {

using Fold = op::Aggregate::Fold;

// Otherwise a source may round what dbcall would not, and the figures would drift.
bool is_exact(const Expr& expr) {
  constexpr Function kExact[] = {Function::Add,    Function::Subtract, Function::Multiply, Function::Identity,
                                 Function::Negate, Function::Abs,      Function::Min,      Function::Max};
  return (expr.kind != Expr::Kind::Apply || std::ranges::count(kExact, expr.function) > 0) &&
         std::ranges::all_of(expr.arguments, is_exact);
}

// Dynamic facts and volatile tables change without a word to those who keep totals.
bool spoils_total(const Node& node) {
  if (const auto* scan = node.as<op::Scan>()) return scan->table->is_volatile;
  if (const auto* facts = node.as<op::Facts>()) return !facts->rows || facts->stored;
  if (const auto* compute = node.as<op::Compute>()) return !is_exact(compute->value);
  return node.is<op::Aggregate>() || node.is<op::Limit>() || node.is<op::Prolog>();
}

bool have_same_rows(const Relation& left, const Relation& right) {
  if (&left == &right) return true;
  for (size_t row = 0; row < std::min(left.size(), right.size()); ++row) {
    if (!std::ranges::equal(left[row], right[row])) return false;
  }
  return left.size() == right.size();
}

bool are_alike(const Node& left, const Node& right) {
  if (left.op.index() != right.op.index()) return false;
  if (const auto* scan = left.as<op::Scan>())
    return scan->table == right.as<op::Scan>()->table && scan->cells == right.as<op::Scan>()->cells;
  if (const auto* facts = left.as<op::Facts>()) {
    return facts->operands == right.as<op::Facts>()->operands &&
           have_same_rows(*facts->rows, *right.as<op::Facts>()->rows);
  }
  if (left.is<op::Test>() && left.as<op::Test>()->comparison != right.as<op::Test>()->comparison) return false;
  if (left.is<op::Compute>() && left.as<op::Compute>()->target != right.as<op::Compute>()->target) return false;
  const auto same_expression = [](const Expr* a, const Expr* b) { return *a == *b; };
  return std::ranges::equal(expressions_of(left), expressions_of(right), same_expression) &&
         std::ranges::equal(left.children, right.children, are_alike);
}

}  // namespace

bool Total::has_index() const { return has_any_index_for(body.root, VarSet(keys)); }

Plan Total::over(Node part, std::vector<Var> inputs) const {
  Plan plan = body.with_root(true_node());
  plan.inputs = std::move(inputs);
  start_from(VarSet(plan.inputs), part);
  op::Aggregate aggregate{.grouped = !keys.empty(), .groups = keys, .folds = {{plan.fresh("Count")}}};
  for (const Expr& value : summed) aggregate.folds.push_back({plan.fresh("Sum"), Aggregation::Sum, value});
  plan.root.children.push_back(around(aggregate, std::move(part)));
  for (const Var key : keys) {
    plan.outputs.push_back(plan.fresh(plan.names[key]));
    plan.root.children.push_back({op::Compute{plan.outputs.back(), Expr::variable(key)}});
  }
  for (const Fold& fold : aggregate.folds) plan.outputs.push_back(fold.target);
  return plan;
}

bool operator==(const Total& left, const Total& right) {
  return left.keys == right.keys && left.summed == right.summed && are_alike(left.body.root, right.body.root);
}

std::optional<Total> total_of(const Node& node, const VarSet& bound, const Plan& plan) {
  const auto* aggregate = node.as<op::Aggregate>();
  if (aggregate == nullptr) return std::nullopt;
  const Node& body = node.children[0];
  if (!contains<op::Scan>(body) || contains(body, spoils_total) || may_raise(node)) return std::nullopt;
  VarSet keys = inputs_of(body, bound) | (VarSet(aggregate->groups) - bound);
  std::vector<Expr> summed;
  for (const Fold& fold : aggregate->folds) {
    if (fold.collection != op::Aggregate::Collection::None || !is_exact(fold.value)) return std::nullopt;
    if (fold.aggregation == Aggregation::Count) continue;
    if (fold.aggregation != Aggregation::Sum) return std::nullopt;
    summed.push_back(fold.value);
    keys |= mentions(fold.value) & bound;
  }
  if (!(keys - selecting(body, keys)).empty()) return std::nullopt;
  return Total{plan.with_root(body), keys.list(), std::move(summed)};
}

Node given_figures(const Node& node, std::span<const Var> figures) {
  const auto& aggregate = *node.as<op::Aggregate>();
  std::vector<Node> steps;
  if (aggregate.grouped)
    steps.push_back(test_node(Comparison::Different, Value::variable(figures[0]), Value::small_integer(0)));
  size_t sums = 0;
  for (const Fold& fold : aggregate.folds) {
    const Var figure = figures[fold.aggregation == Aggregation::Count ? 0 : ++sums];
    steps.push_back({op::Compute{fold.target, Expr::variable(figure)}});
  }
  return all_of(std::move(steps));
}

}  // namespace dbcall
