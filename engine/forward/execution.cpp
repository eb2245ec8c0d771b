#include "engine/forward/execution.hpp"

#include "engine/forward/stage.hpp"
#include "metaeval/placement.hpp"

namespace dbcall {
namespace {

// A statement removes its own duplicates. A derivation has none, and is complete before its first row.
bool gives_each_row_once(const Plan& plan) {
  if (is_statement(plan.root)) return !computes(plan.root);
  const std::span<const Node> steps = steps_of(plan.root);
  const auto copies = [](const Node& step) {
    return step.is<op::Compute>() && step.as<op::Compute>()->value.is_operand();
  };
  return !steps.empty() && steps[0].is<op::Facts>() && std::ranges::all_of(steps.subspan(1), copies) &&
         is_decided_by(plan.root, VarSet(plan.outputs));
}

}  // namespace

Execution::Execution(const Plan& plan, Runtime& runtime, ExecutionMode mode)
    : numbers_inputs_(!plan.inputs.empty()), streams_distinct_rows_(plan.distinct && gives_each_row_once(plan)) {
  const auto spare = static_cast<Var>(plan.names.size());
  const Layout number = numbers_inputs_ ? Layout{spare} : Layout{};
  const Setting setting{runtime, mode, plan.inputs + number, plan.outputs + number, !plan.distinct, spare + 1};
  if (is_statement(plan.root)) {
    root_ = make_statement(plan.root, plan.order, setting);
  } else {
    root_ = plan.order.empty() ? compile(plan.root, setting) : make_limit({.keys = plan.order}, plan.root, setting);
  }
}

Execution::~Execution() = default;

void Execution::run(const Relation& inputs, const RowSink& sink) {
  try {
    if (numbers_inputs_) {
      root_->run(numbered(inputs), sink);
    } else {
      root_->run(inputs, sink);
    }
  } catch (const ValueError&) {
    throw NeedsTopDown{};
  } catch (const UncaughtBall&) {
    throw NeedsTopDown{};
  }
}

}  // namespace dbcall
