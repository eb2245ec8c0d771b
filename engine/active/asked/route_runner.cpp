#include "engine/active/asked/route_runner.hpp"

#include "metaeval/changes/leaves.hpp"
#include "metaeval/changes/preparing.hpp"

namespace dbcall {
namespace {

Relation side_by_side(const Relation& left, const Relation& right) {
  Relation rows(left.width() + right.width());
  for (size_t row = 0; row < left.size(); ++row)
    std::ranges::copy(right[row], std::ranges::copy(left[row], rows.add()).out);
  return rows;
}

Relation distinct_values(const Relation& rows, std::span<const size_t> columns) {
  RowSet distinct(columns.size());
  std::vector<Value> picked;
  for (size_t row = 0; row < rows.size(); ++row) distinct.insert(pick(rows[row], columns, picked));
  return std::move(distinct).release();
}

bool reads_facts(const Node& node) {
  return std::ranges::any_of(bases_in(node), [](const Base& base) { return !base.table; });
}

}  // namespace

Plan with_rows(const RouteStep& step, const RelationRef& arriving, Machine& machine) {
  Plan plan = step.plan;
  if (!step.follows_recursion && !reads_facts(plan.root)) return plan;
  rewrite_facts(plan.root, [&](op::Facts& facts) {
    if (is_arrival(facts)) facts.rows = arriving;
    if (!facts.stored) return;
    facts.rows = machine.ground_facts(*facts.stored);
    if (!facts.rows) throw NeedsTopDown{};
  });
  return plan;
}

Relation RouteRunner::run(const Route& route, Relation rows, Transition& transition, Totals& totals) {
  for (const std::shared_ptr<const RouteStep>& step : route.steps) {
    if (rows.empty()) break;
    rows = run(*step, distinct_values(rows, step->columns), transition, totals);
  }
  return distinct_values(rows, route.columns);
}

Relation RouteRunner::run(const RouteStep& step, Relation rows, Transition& transition, Totals& totals) {
  Reasoner& reasoner = transition.reasoner();
  for (const RouteStep::Figures& figures : step.figures)
    rows = side_by_side(rows, totals.figures(*figures.total, project(rows, figures.keys), step.moment, transition));
  const RelationRef arriving =
      step.follows_recursion ? std::make_shared<Relation>(std::exchange(rows, one_empty_row())) : nullptr;

  const bool is_amended = step.moment == Moment::Before && transition.touches(step.plan.root);
  Plan fresh;
  const Plan* plan = &fresh;
  if (const auto known = optimized_.find(&step); known != optimized_.end() && !is_amended) {
    plan = &known->second;
  } else {
    fresh = with_rows(step, arriving, reasoner.runtime().machine);
    if (is_amended) transition.read_before(fresh.root, fresh);
    reasoner.planner().optimize(fresh);
    if (!is_amended && !arriving && !reads_facts(step.plan.root)) plan = &(optimized_[&step] = std::move(fresh));
  }

  RowSet found(plan->outputs.size());
  const ExecutionMode mode{.keeps_results = false, .lazy = step.follows_recursion};
  Execution(*plan, reasoner.runtime(), mode).run(rows, [&](const Relation& batch) {
    for (size_t row = 0; row < batch.size(); ++row) found.insert(batch[row].first(plan->outputs.size()));
    return true;
  });
  return std::move(found).release();
}

}  // namespace dbcall
