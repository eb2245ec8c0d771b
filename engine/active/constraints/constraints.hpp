#pragma once

#include <memory>

#include "core/updates.hpp"
#include "engine/active/reasoner.hpp"

namespace dbcall {

// The `never` and `always` rules. It lasts for as long as the rules and the schemas stay the same.
class Constraints {
 public:
  Constraints();
  ~Constraints();

  // Whose changes it must be given; each transaction asks first. Throws if a constraint is wrong.
  std::vector<Base> bases(Reasoner& reasoner);
  // The changes are the net effect of the transaction, and have been applied. Throws Refusal if they add a violation.
  void check(Reasoner& reasoner, const ChangeSet& changes);
  // The transaction that was checked last has committed.
  void committed();
  // Rows have changed, and it was not told how.
  void source_changed(const Catalog& source);

  size_t checks_run = 0;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace dbcall
