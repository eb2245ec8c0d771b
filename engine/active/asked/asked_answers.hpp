#pragma once

#include <memory>
#include <variant>

#include "core/changes.hpp"
#include "engine/active/reasoner.hpp"

namespace dbcall {

class Totals;
class Transition;
struct ChangePlan;

// Works out how the distinct answers of a goal have changed by asking the sources, about the changed rows alone. It
// keeps no rows, so it suits tables of any size. It lasts for one transaction.
class AskedAnswers {
 public:
  // The query is linked, and has no updates. An output that it leaves unbound is a Value::variable.
  AskedAnswers(Reasoner& reasoner, Query query, std::vector<uint32_t> outputs);
  ~AskedAnswers();

  // The changes are the last that were applied. Inserted gives the answers that hold now and did not before them, and
  // Deleted the reverse. It sends no statement if the changes cannot have that effect.
  Relation changed(Sign sign, const ChangeSet& changes);
  // For goals that share one transition, and totals that outlast it.
  Relation changed(Sign sign, Transition& transition, Totals& totals);

  // How many simplified checks it has run. Asking the whole goal counts as one.
  size_t checks_run() const;
  // What it runs; or else why it must ask the whole goal, in both states.
  const std::variant<ChangePlan, Obstacle>& plan(Sign sign);

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace dbcall
