#pragma once

#include <memory>

#include "core/updates.hpp"
#include "engine/active/action.hpp"

namespace dbcall {

// All the changes of one goal, with what rules add to them. Unless it commits, it leaves no trace.
class Transaction {
 public:
  ~Transaction();

  Reasoner& reasoner();

  // Runs all the proofs of the action on the state as it is, and applies their updates. Says whether there was one.
  bool perform(Action& action, Row inputs);
  // Propagates the updates and writes them. Immediate rules fire.
  void apply(Updates updates);
  // Writes them as they are, with no propagation and for no rule to see: for tables that dbcall keeps itself.
  void write_unseen(Updates updates);
  // Has the rules react to what another client has committed, which the state already holds.
  void notice(const ChangeSet& changes);
  // Also has these reported in changes(). Call it before anything is applied.
  void observe(std::span<const Base> bases);
  // The net effect so far on what is observed, without what was only noticed.
  ChangeSet changes() const;

  // Deferred rules fire.
  void checkpoint();
  // A checkpoint, the constraints, `last_words`, and then the commit in all sources. Throws Refusal.
  void commit(const std::function<void()>& last_words = {});

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace dbcall
