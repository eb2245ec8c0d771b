#pragma once

#include <memory>

#include "core/changes.hpp"
#include "engine/forward/execution.hpp"
#include "metaeval/changes/terms.hpp"

namespace dbcall {

// The distinct solutions of a plan, kept up to date at a cost that follows the changes. It keeps nothing of the goal
// that made it, and reads the sources only at the start.
class MaintainedPlan {
 public:
  // The plan is as it was unfolded, with no inputs. An answer has these of its outputs, and Value::variable(0) where
  // there is none. Throws Obstacle or NeedsTopDown; the latter also if it must first read or derive over `most_rows`.
  MaintainedPlan(Plan plan, const std::vector<std::optional<size_t>>& outputs, Runtime& runtime, size_t most_rows);
  ~MaintainedPlan();

  // False where a plan would throw NeedsTopDown. It can then only tell what the answers were before.
  bool follow(const ChangeSet& changes);
  // Tells how follow() changed the answers, the deleted ones first. It must come before the next.
  void report(const std::function<void(Sign sign, Row answer)>& listener);

  void each(Moment moment, const std::function<void(Row answer)>& use) const;
  bool holds(Row answer) const;

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace dbcall
