#pragma once

#include <optional>

#include "session/workspace.hpp"

namespace dbcall {

// All that lasts for one goal: its limits, one consistent read of each source, and what is worked out from the rules.
class GoalContext {
 public:
  enum class Purpose : uint8_t {
    Answer,
    Describe,   // reads no rows, and so probes none
    Directive,  // reaches the sources only if it calls a table
  };

  GoalContext(Workspace& workspace, Purpose purpose);
  ~GoalContext();
  GoalContext(const GoalContext&) = delete;
  GoalContext& operator=(const GoalContext&) = delete;

  const Resolver& resolver() { return analysis().resolver; }
  CallGraph& graph() { return analysis().graph; }
  Planner& planner() { return analysis().planner; }
  Runtime& runtime() { return runtime_; }
  // Only the first call says whether side effects are possible.
  TopDown& top_down(bool effects_possible = true);

  // What the goal reaches. Throws Error if any of it is wrong.
  Reach checked_reach(const Query& query);
  // Goes on with the snapshots in place of the sources.
  void use_snapshots();
  void rules_will_change();

 private:
  struct Analysis {
    Analysis(GoalContext& context, std::vector<Catalog*> catalogs);
    Resolver resolver;
    CallGraph graph{resolver};
    Planner planner;
    std::optional<TopDown> top_down;
  };
  Analysis& analysis();
  void begin_read();

  Workspace& workspace_;
  Purpose purpose_;
  GoalContext* outer_;
  size_t depth_;
  ScratchPredicates scratch_;
  Runtime runtime_;
  bool reading_ = false;
  bool uses_snapshots_ = false;
  std::unique_ptr<Analysis> analysis_;
  std::vector<std::unique_ptr<Analysis>> outdated_;  // the engine may still be inside their sites
};

}  // namespace dbcall
