#pragma once

#include "core/net_effect.hpp"
#include "session/goal_context.hpp"
#include "session/watch/feeds.hpp"
#include "session/watch/held_output.hpp"
#include "session/watch/rules_left_out.hpp"
#include "session/watch/trouble.hpp"

namespace dbcall::watching {

// Runs the active rules under a watch: on what other clients commit, on timers, and decoupled. What the rules fail on
// is reported and given up, without the changes that are not to blame.
class RuleRunner {
 public:
  // Throws Outage if a source is away.
  using Require = std::function<void(GoalContext&)>;

  RuleRunner(Workspace& workspace, Feeds& feeds, HeldOutput& output, const std::atomic<bool>& cancelled,
             Require require);

  bool has_rules() const;
  // Returns what the rules read.
  std::vector<Base> survey(GoalContext& context);
  // The rules' own changes to these are passed on to the feeds.
  void observe(std::vector<Base> bases) { observed_ = std::move(bases); }
  // The feeds are being opened again.
  void forget();

  // Given what the feeds have just read. False if it needs nothing of that, which may then be taken.
  bool needs(std::span<const ChangeSet> transactions, GoalContext& context);
  Instant next_timer() const { return next_timer_; }
  bool has_work() const;
  // Outside any transaction. Throws if a source is in the way; the work is then kept for the next call.
  void work();

 private:
  // What the rules failed with; empty if they did not.
  using Verdict = std::vector<Diagnostic>;
  using Errand = std::function<void(Transaction&)>;
  enum class Ending : uint8_t { Commit, RollBack };
  enum class Stage : uint8_t { Beginning, Firing, Committing };
  // Bounds the search among rows, since a rule may fail on all of them, and slowly.
  struct Patience {
    size_t culprits = 50;
    Instant end = std::chrono::steady_clock::now() + std::chrono::seconds(10);
  };

  void leave_out_writers(GoalContext& context);
  void react();
  // Each adds what the rules do not fail on to `kept`, and returns whether it gave up the rest. All had this verdict.
  bool sift(std::span<const ChangeSet> transactions, const Verdict& verdict, std::vector<ChangeSet>& kept);
  bool sift_rows(const ChangeSet& changes, const Verdict& verdict, NetEffect& kept, Patience& patience);
  Verdict trial(std::span<const ChangeSet> transactions);
  void run_alone(const std::function<void()>& firing);
  void fire_decoupled();
  Verdict judge(const Errand& errand, Ending ending);
  void attempt(const Errand& errand, Ending ending);
  void gather();
  void give_up(const Verdict& verdict, const ChangeSet& cause = {}) const;

  Workspace& workspace_;
  Feeds& feeds_;
  HeldOutput& output_;
  const std::atomic<bool>& cancelled_;
  Require require_;
  std::optional<RulesLeftOut> left_out_;
  std::vector<Base> bases_;
  std::vector<Base> observed_;
  SourceUse use_;
  Instant next_timer_ = Instant::max();
  bool has_changes_ = false;
  bool has_noticed_ = false;           // anything that the present feeds have told
  std::shared_ptr<Reactor> deferrer_;  // has chosen a decoupled firing, which is yet to commit
  std::vector<ChangeSet> waiting_;     // captured transactions that the rules have yet to act on
  std::optional<ChangeSet> gathered_;  // the sum of what went into `waiting_`, while the feeds would tell it again
  Stage stage_ = Stage::Beginning;
};

}  // namespace dbcall::watching
