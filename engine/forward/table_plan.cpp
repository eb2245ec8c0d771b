#include "engine/forward/table_plan.hpp"

namespace dbcall {

Plan table_plan(const TableRef& table, std::vector<Node> tests, std::span<const size_t> columns) {
  Plan plan;
  plan.arena = std::make_shared<TermArena>();
  op::Scan scan{table, {}};
  for (const Column& column : table->columns) {
    const Var v = plan.fresh(column.name);
    scan.cells.push_back({v, Value::variable(v)});
  }
  std::vector<Node> steps = std::move(tests);
  steps.insert(steps.begin(), Node{std::move(scan)});
  for (const size_t column : columns) {
    plan.outputs.push_back(plan.fresh());
    steps.push_back({op::Compute{plan.outputs.back(), Expr::variable(static_cast<Var>(column))}});
  }
  plan.root = all_of(std::move(steps));
  return plan;
}

}  // namespace dbcall
