#pragma once

#include "engine/active/reasoner.hpp"
#include "metaeval/changes/state_view.hpp"

namespace dbcall {

// The step from one state to the one that the sources hold now. Plans can read either side of it.
class Transition {
 public:
  Transition(Reasoner& reasoner, const ChangeSet& changes) : reasoner_(reasoner), changes_(changes) {}

  Reasoner& reasoner() const { return reasoner_; }
  const ChangeSet& changes() const { return changes_; }

  // Whether the node reads something that has changed.
  bool touches(const Node& node) const;
  // Has the node, a part of a plan that is not yet optimised, read the earlier state.
  void read_before(Node& node, Plan& plan);
  // The earlier state, at least of these.
  const StateView& before(std::span<const Base> bases);

 private:
  Reasoner& reasoner_;
  const ChangeSet& changes_;
  StateView before_;
};

}  // namespace dbcall
