#pragma once

#include <optional>

#include "engine/active/reasoner.hpp"
#include "session/workspace.hpp"

namespace dbcall {

// All that lasts for one goal: its limits, one consistent read of each source, and what is worked out from the rules.
class GoalContext final : public Reasoner {
 public:
  enum class Purpose : uint8_t {
    Answer,
    Describe,  // plans are not run, so their columns are not probed for nulls
    PrintSql,  // the same, and recursion goes into the SQL wherever it can
  };

  GoalContext(Workspace& workspace, Purpose purpose);
  ~GoalContext() override;
  GoalContext(const GoalContext&) = delete;
  GoalContext& operator=(const GoalContext&) = delete;

  Planner& planner() override { return analysis().planner; }
  // This needs no analysis, so it opens no source.
  Runtime& runtime() override { return runtime_; }
  // Only the first call says whether side effects are possible.
  TopDown& top_down(bool effects_possible) { return analysis().coupled(effects_possible); }

  Query linked(Query query, TermArena& arena) override;
  // The same, for as long as this goal lasts.
  Query linked(Query query) { return linked(std::move(query), arena_); }
  PredicateKey top_down_predicate(const Query& query, std::span<const uint32_t> variables) override;
  void rows_changed(const Source& source) override;
  void facts_changed() override;
  void start_afresh() override;
  void aside(const std::function<void()>& work) override;
  uint64_t epoch() const override { return workspace_.epoch; }
  void warn(const Problem& warning) override { workspace_.warn(warning); }
  // Throws Failure if a source is down.
  void require_sources();
  void warn_of_absent_sources();
  Reach checked_reach(const Query& query) override;
  // See Host.
  std::optional<PredicateKey> stand_in(Term goal);
  Problem unknown(Term goal);

  // Which catalogs it goes on with; at first the sources'. Neither may be called while the engine runs the goal.
  void use_snapshots(SourceSet snapshots);
  void use_sources();
  // The source itself, even while the goal reads snapshots. Throws Failure if it is down.
  Catalog& live_source(const std::string& name);
  // Ends the read of the sources early, so that it holds up no writer.
  void release_sources();
  // Returns the sources that it has begun for writing. The second rolls back whatever has not committed.
  std::vector<Source*> begin_transaction(const SourceUse& use);
  void end_transaction();
  bool is_in_transaction() const { return outer_ != nullptr ? outer_->is_in_transaction() : is_in_transaction_; }
  bool is_nested() const { return outer_ != nullptr; }
  // The running transaction has made or altered a table, which the rest of the goal may name.
  void definitions_changed();
  void rules_will_change();
  void rules_changed();
  // A tabled or forward predicate that plans took to be static is about to change.
  void becomes_dynamic(PredicateKey key);
  void abolish_tables();

  std::string culprit;  // what to name at a limit, if nothing nearer is known

 private:
  struct Analysis {
    Analysis(GoalContext& context, SourceSet sources);
    ~Analysis();
    TopDown& coupled(bool effects_possible);

    Workspace& workspace;
    Resolver resolver;
    CallGraph graph{resolver};
    Planner planner;
    std::unique_ptr<TopDown> top_down;
  };
  Analysis& analysis();
  Analysis& live_analysis();
  std::unique_ptr<Analysis> analyse(SourceSet sources);
  void begin_read();
  Sources::Listener source_listener();
  GoalContext& outermost() { return outer_ != nullptr ? outer_->outermost() : *this; }
  Analysis* current_analysis() const { return snapshots_ ? of_snapshots_.get() : of_sources_.get(); }

  Workspace& workspace_;
  Purpose purpose_;
  GoalContext* outer_;
  size_t depth_;
  TermArena arena_;
  ScratchPredicates scratch_;
  Runtime runtime_;
  size_t scratch_in_use_ = 0;  // by the goal that has stepped aside
  bool reading_ = false;
  bool is_in_transaction_ = false;
  bool is_writing_ = false;
  bool is_consulting_ = false;
  std::optional<SourceSet> snapshots_;
  std::unique_ptr<Analysis> of_sources_;
  std::unique_ptr<Analysis> of_snapshots_;
  std::vector<std::unique_ptr<Analysis>> outdated_;  // the engine may still be inside their sites
};

}  // namespace dbcall
