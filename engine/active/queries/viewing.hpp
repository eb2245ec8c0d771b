#pragma once

#include "engine/active/reasoner.hpp"
#include "metaeval/changes/state_view.hpp"

namespace dbcall {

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
