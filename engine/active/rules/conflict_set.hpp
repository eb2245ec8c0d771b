#pragma once

#include <array>
#include <deque>

#include "engine/active/rules/condition.hpp"
#include "engine/active/rules/events/detector.hpp"
#include "engine/active/rules/followed_goal.hpp"
#include "engine/active/rules/instances.hpp"

namespace dbcall::firing {

// The partial matches of a conflict set, on their way to one of the same rules.
struct WaitingEvents {
  struct OfRule {
    size_t variables = 0;
    std::vector<std::vector<Match>> places = {};
  };
  uint64_t last_step = 0;
  std::vector<OfRule> rules = {};
};

// Turns the steps of transactions into the instances that should fire, and gives them out in order.
class ConflictSet {
 public:
  // With `describes`, each activation has its cause as text.
  ConflictSet(const std::vector<Rule>& rules, Reasoner& reasoner, bool describes);

  std::vector<Base> bases() const;

  void begin(Reasoner& reasoner);
  void end(bool has_committed);

  // What is told after this happens at the same time. `cause` is the rule whose action it is, if any.
  void start_step(const Rule* cause);
  // For conditions, and the events on derived predicates. The changes are the last that were applied.
  void follow(const ChangeSet& changes);
  // For the events on tables and facts.
  void announce(const ChangeSet& changes);
  void announce(Event::Kind kind, Value term);
  void add_true_instances();

  // The rules of this coupling take the net effect of the steps since their last checkpoint.
  void checkpoint(Coupling coupling);
  // No event so far can be undone any more.
  void close_ledgers();
  // Takes the next to fire, if there is one. Not for decoupled rules.
  std::shared_ptr<Activation> next(Coupling coupling);
  // What is next after that.
  const Activation* rival(Coupling coupling) const;

  // Those of decoupled rules, from transactions that have committed.
  Agenda& committed() { return committed_; }
  // Whether one that has left an agenda fires.
  bool admits(Candidate& candidate, Agenda& agenda);

  // It gives none during a transaction.
  WaitingEvents take_waiting();
  // Before the first step.
  void restore(WaitingEvents events);

 private:
  struct RuleState {
    explicit RuleState(const Rule& compiled) : rule(compiled), condition(compiled) {}
    const Rule& rule;
    Condition condition;
    std::optional<Instances> instances;
    std::optional<Detector> detector;
    bool is_touched = false;
  };
  // The condition of a production rule, or a derived predicate that has events.
  struct Follower {
    FollowedGoal goal;
    RuleState* production = nullptr;
    Base derived = {};
    std::vector<RuleState*> listeners = {};
    uint64_t step = 0;  // the last that it followed
  };
  struct Watched {
    Base base;
    std::vector<Follower*> followers = {};
    std::vector<Condition*> conditions = {};
    std::vector<RuleState*> listeners = {};
  };
  // All that belongs to one coupling.
  struct Lane {
    explicit Lane(const Symbols& symbols) : agenda(symbols) {}
    Agenda agenda;
    Period period;
    std::vector<RuleState*> touched;  // since the last checkpoint
  };

  Watched& watched(const Base& base);
  Follower& add_follower(Follower follower);
  void listen(RuleState& state, const Event& event, Reasoner& reasoner);
  Lane& lane(Coupling coupling) { return lanes_[static_cast<size_t>(coupling)]; }
  void touch(RuleState& state);
  Stamp stamp() const { return {origin_, Clock::now()}; }
  void follow_condition(Follower& follower, const ChangeSet& changes);
  void follow_derived(Follower& follower, const ChangeSet& changes);
  template <typename... News>
  void tell(const std::vector<RuleState*>& listeners, const News&... news);
  void activate(const Rule& rule, Match match);

  Symbols& symbols_;
  bool describes_;
  TermArena arena_;
  std::deque<RuleState> states_;
  std::deque<Follower> followers_;
  std::vector<Watched> watched_;
  std::vector<RuleState*> signal_listeners_;
  std::array<Lane, 3> lanes_;
  Agenda committed_;
  Origin origin_;

  std::unique_ptr<Asker> asker_;
  std::shared_ptr<Fate> fate_;
  Clock::time_point began_;
};

}  // namespace dbcall::firing
