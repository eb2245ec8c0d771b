#pragma once

#include <memory>

#include "core/updates.hpp"
#include "engine/active/reasoner.hpp"

namespace dbcall {

// Takes the updates that a goal asked for to those that are written. It lasts for one transaction.
class Propagation {
 public:
  Propagation(Reasoner& reasoner, size_t most_rounds);
  ~Propagation();

  // Runs the propagation rules and settles conflicts, on the state as it is. Afterwards every base is a table or a
  // dynamic predicate, no insertion comes twice, and no row is matched by two updates unless both delete it.
  // Throws Refusal, or Failure for an update of a predicate that is neither dynamic nor an updatable view.
  void settle(Updates& updates);

  // Throws if the propagation rule is wrong.
  static void check(const NamedRule& rule, Reasoner& reasoner);
  // Throws if rules define the base, and no propagation rule says what any update of it means.
  void check_updatable(const Base& base) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace dbcall
