#pragma once

#include "engine/active/reasoner.hpp"
#include "metaeval/changes/state_view.hpp"

namespace dbcall {

// A goal with no updates that is asked again and again while the state changes, for many inputs at a time. It runs as
// a plan if it has one, and otherwise top-down.
class PreparedGoal {
 public:
  // The query is linked. An output that the goal leaves unbound is a Value::variable.
  PreparedGoal(Reasoner& reasoner, Query query, std::vector<uint32_t> inputs, std::vector<uint32_t> outputs);

  // Lets it call rules that have updates, which are then dropped.
  void purify() { is_purified_ = true; }

  // The distinct answers for each row of inputs: its outputs, and then that row's number. In no order.
  // With a view, they are those of that state.
  Relation answers(const Relation& inputs, const StateView* view = nullptr);
  Relation answers(const StateView* view = nullptr) { return answers(one_empty_row(), view); }
  // The same without a plan, for a goal that reads only facts and is asked between changes to them.
  Relation top_down(const Relation& inputs);

  // Its plan before any pass. Null if it has none.
  const Unfolded* unfolded();

 private:
  Plan optimized(Plan plan, const StateView* view);
  std::optional<Relation> from_plan(const Relation& inputs, const StateView* view);

  Reasoner& reasoner_;
  Query query_;
  std::vector<uint32_t> inputs_;
  std::vector<uint32_t> outputs_;
  bool is_purified_ = false;
  std::optional<std::variant<Unfolded, Obstacle>> unfolded_;
  std::optional<Plan> optimized_;                               // for the true state
  std::vector<uint64_t> versions_;                              // of the dynamic predicates whose facts it holds
  std::optional<std::pair<uint64_t, PredicateKey>> predicate_;  // with its epoch
};

}  // namespace dbcall
