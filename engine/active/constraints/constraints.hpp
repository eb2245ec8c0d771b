#pragma once

#include "core/updates.hpp"
#include "engine/active/reasoner.hpp"

namespace dbcall {

// The `never` and `always` rules. It lasts for as long as the rules stay the same.
class Constraints {
 public:
  // Whose changes it must be given.
  std::vector<Base> bases(Reasoner& /*reasoner*/) { return {}; }
  // The changes are the net effect of the transaction, and have been applied. Throws Refusal if they add a violation.
  void check(Reasoner& /*reasoner*/, const ChangeSet& /*changes*/) {}
  // The transaction that was checked last has committed.
  void committed() {}
  // Rows have changed, and it was not told how.
  void source_changed(const Catalog& /*source*/) {}

  size_t checks_run = 0;
};

}  // namespace dbcall
