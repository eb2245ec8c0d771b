#pragma once

#include "engine/active/asked/asked_answers.hpp"
#include "engine/active/queries/kept_answers.hpp"
#include "engine/active/rules/pure_goal.hpp"

namespace dbcall::firing {

// Tells how the answers of a goal change. Tables may be too large to copy, so they are asked about each change, until
// that has cost a transaction as much as copying them would. What rests on facts alone is kept from one transaction to
// the next.
class FollowedGoal {
 public:
  // The goal has no inputs.
  explicit FollowedGoal(PureGoal goal) : goal_(std::move(goal)), is_asked_(goal_.reads_tables()) {}

  const std::vector<Base>& bases() const { return goal_.reads; }

  void begin(Reasoner& reasoner);
  void end(bool has_committed);
  // The changes are the last that were applied.
  void follow(Reasoner& reasoner, const ChangeSet& changes, const KeptAnswers::Listener& listener);
  void each(Asker& asker, const std::function<void(Row answer)>& use) const;

 private:
  std::vector<uint64_t> versions() const;
  void ask(Reasoner& reasoner, const ChangeSet& changes, const KeptAnswers::Listener& listener);
  void copy_tables_if_cheaper(Reasoner& reasoner);

  PureGoal goal_;
  bool is_asked_;
  std::unique_ptr<AskedAnswers> asked_;
  size_t times_asked_ = 0;
  std::unique_ptr<MaintainedPlan> copied_;  // in place of asking, while it meets no error
  std::unique_ptr<KeptAnswers> kept_;
  const Machine* machine_ = nullptr;
  std::vector<uint64_t> kept_versions_;  // an assert between two transactions changes one
  bool has_followed_ = false;
};

}  // namespace dbcall::firing
