#include "engine/active/rules/pure_goal.hpp"

#include <algorithm>

#include "engine/active/queries/reads.hpp"

namespace dbcall::firing {

bool PureGoal::reads_tables() const {
  return std::ranges::any_of(reads, [](const Base& base) { return base.table != nullptr; });
}

PureGoal pure_goal(Query linked, std::vector<uint32_t> inputs, std::vector<uint32_t> outputs, Reasoner& reasoner) {
  std::vector<Base> reads = bases_read_by(linked, reasoner);
  return {std::move(linked), std::move(inputs), std::move(outputs), std::move(reads)};
}

Relation Asker::answers(const PureGoal& goal, const Relation& inputs) {
  PreparedGoal& prepared = prepared_.try_emplace(&goal, reasoner_, goal.query, goal.inputs, goal.outputs).first->second;
  // A plan would copy the facts that it reads each time that they change.
  return goal.reads_tables() ? prepared.answers(inputs) : prepared.top_down(inputs);
}

}  // namespace dbcall::firing
