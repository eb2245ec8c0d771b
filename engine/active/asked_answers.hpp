#pragma once

#include <memory>

#include "core/changes.hpp"
#include "engine/active/reasoner.hpp"

namespace dbcall {

// Works out how the distinct answers of a goal have changed by asking the sources, about the changed rows alone. It
// keeps no rows, so it suits tables of any size. It lasts for one transaction.
class AskedAnswers {
 public:
  // The query is linked, and has no updates.
  AskedAnswers(Reasoner& reasoner, Query query, std::vector<uint32_t> outputs);
  ~AskedAnswers();

  // The changes are the last that were applied. Inserted gives the answers that hold now and did not before them, and
  // Deleted the reverse. It sends no statement if the changes cannot have that effect.
  Relation changed(Sign sign, const ChangeSet& changes);
  // How many simplified checks it has run. Asking the whole goal counts as one.
  size_t checks_run() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace dbcall
