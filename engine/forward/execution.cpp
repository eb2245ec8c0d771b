#include "engine/forward/execution.hpp"

#include "engine/forward/projection.hpp"
#include "metaeval/placement.hpp"

namespace dbcall {
namespace {

RelationRef derive(const std::shared_ptr<const Derivation>& derivation, Runtime& runtime) {
  RelationRef& known = runtime.derived[derivation];
  if (known) return known;
  const Plan& plan = derivation->plan;
  Relation all(plan.outputs.size());
  RowSet distinct(plan.outputs.size());
  Execution(plan, runtime, {}).run(one_empty_row(), [&](const Relation& rows) {
    if (!plan.distinct) all.add_all(rows);
    for (size_t row = 0; plan.distinct && row < rows.size(); ++row) distinct.insert(rows[row]);
    return true;
  });
  return known = std::make_shared<Relation>(plan.distinct ? std::move(distinct).release() : std::move(all));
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
  if (const auto* facts = node.as<op::Facts>())
    return make_facts_join(
        [facts, &runtime = setting.runtime] {
          return facts->derivation ? derive(facts->derivation, runtime) : facts->rows;
        },
        facts->operands, setting);
  return make_existence_test(node, setting);
}

Execution::Execution(const Plan& plan, Runtime& runtime, ExecutionMode mode)
    : numbers_inputs_(!plan.inputs.empty()),
      streams_distinct_rows_(plan.distinct && is_statement(plan.root) && !computes(plan.root)) {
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
