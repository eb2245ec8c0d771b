#include "engine/forward/execution.hpp"

#include "engine/forward/stages/projection.hpp"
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

StageRef compile(const Node& node, const Setting& setting) {
  if (is_statement(node)) return make_statement(node, {}, setting);
  if (node.is<op::And>()) return make_sequence(node, setting);
  if (node.is<op::Or>()) return make_union(node, setting);
  if (node.is<op::If>()) return make_choice(node, setting);
  if (node.is<op::Aggregate>()) return make_aggregate(node, setting);
  if (const auto* limit = node.as<op::Limit>()) return make_limit(*limit, node.children[0], setting);
  if (const auto* test = node.as<op::Test>()) return make_test(*test, setting);
  if (const auto* compute = node.as<op::Compute>()) return make_computation(*compute, setting);
  if (const auto* prolog = node.as<op::Prolog>()) return make_prolog_call(*prolog, setting);
  if (const auto* facts = node.as<op::Facts>()) {
    if (facts->derivation) return make_derivation_call(node, setting);
    return make_facts_join([facts] { return facts->rows; }, facts->operands, setting);
  }
  return make_existence_test(node, setting);
}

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
