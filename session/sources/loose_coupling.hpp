#pragma once

#include "cache/frozen_catalog.hpp"
#include "session/goal_context.hpp"

namespace dbcall {

// What the rules and these goals need. Goals that cannot be read are left to be reported when they run.
Needs needs_of(Workspace& workspace, GoalContext& context, const std::vector<Goal>& goals);

// Answers goals from copies of the sources in memory, and touches a source only to copy it.
class LooseCoupling {
 public:
  explicit LooseCoupling(Workspace& workspace) : workspace_(workspace) {}

  void expect(std::vector<Goal> goals) { expected_ = std::move(goals); }
  // Has `work` answer the query from copies that serve it, and returns its number of answers.
  // If `needs_sources` says so, it answers from the sources themselves.
  size_t answer(GoalContext& context, const Query& query, const std::function<bool()>& needs_sources,
                const std::function<size_t()>& work);

 private:
  size_t answer_from_sources(GoalContext& context, const std::function<size_t()>& work);
  size_t answer_from_snapshots(GoalContext& context, const std::function<size_t()>& work);
  bool serves(GoalContext& context, const Query& query);
  bool has_source_returned(GoalContext& context);
  void prepare(GoalContext& context, const Query& query, bool refreshes);
  void take_snapshots(GoalContext& context, const Needs& more);
  SourceSet sources() const;

  Workspace& workspace_;
  std::vector<Goal> expected_;
  std::vector<std::shared_ptr<Source>> snapshots_;
  std::vector<std::shared_ptr<FrozenCatalog>> dictionaries_;
  std::vector<AbsentSource> absent_;
  Needs held_;
  uint64_t commits_ = 0;  // of the session, that the copies have
};

}  // namespace dbcall
