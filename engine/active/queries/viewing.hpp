#pragma once

#include "engine/active/reasoner.hpp"
#include "metaeval/changes/state_view.hpp"

namespace dbcall {

// The state as it was before the changes, which are the last that were applied.
StateView state_before(const ChangeSet& changes, Reasoner& reasoner);

// Top-down Prolog does not know which goals are negated. In this form of the view, what the linked goal reads only
// under negation looks negated everywhere. It warns of what the goal reads both ways, if that matters.
StateView for_top_down(const StateView& view, const Query& query, Reasoner& reasoner);

// While it lives, top-down goals read another state. Dynamic predicates really change, and are then put back.
class Viewing {
 public:
  Viewing(Reasoner& reasoner, const StateView& view);
  ~Viewing();
  Viewing(const Viewing&) = delete;
  Viewing& operator=(const Viewing&) = delete;

 private:
  Reasoner& reasoner_;
  Conclusions true_conclusions_;
  ChangeSet changed_facts_;
};

}  // namespace dbcall
