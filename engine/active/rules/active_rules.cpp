#include "engine/active/rules/active_rules.hpp"

#include <fmt/core.h>

#include "engine/active/rules/conflict_set.hpp"
#include "engine/active/rules/events/timers.hpp"
#include "engine/active/rules/held_writes.hpp"
#include "engine/active/rules/loops/firing_log.hpp"
#include "engine/active/rules/trace.hpp"

namespace dbcall {

// Runs the actions of the instances that the conflict set gives out.
class ActiveRules::State {
 public:
  using Coupling = firing::Coupling;

  State(const Settings& settings, Reasoner& reasoner)
      : rules(firing::compiled_rules(reasoner)),
        conflict_set(rules, reasoner, static_cast<bool>(settings.trace)),
        timers(rules),
        settings_(settings),
        symbols_(reasoner.runtime().symbols),
        limits_(reasoner.runtime().limits),
        writes_(conflict_set.bases(), reasoner),
        log_(rules) {
    for (const firing::Rule& rule : rules) {
      Actions& own = actions_.emplace_back(Actions{Action(rule.action, rule.variables, rule.name)});
      if (rule.otherwise) own.otherwise.emplace(*rule.otherwise, rule.variables, rule.name);
    }
  }

  void begin(Transaction& transaction) {
    conflict_set.end(false);
    writes_.begin(transaction);
    acting_ = nullptr;
    is_firing_immediate_ = false;
    if (!chosen_) log_.clear();
    count_afresh();
    conflict_set.begin(transaction.reasoner());
  }

  void count_afresh() { firings_before_ = log_.size(); }
  void start_step() { conflict_set.start_step(acting_); }

  // An action that one of them runs only adds to the agenda, which the outermost call works through.
  void fire_immediate() {
    conflict_set.checkpoint(Coupling::Immediate);
    if (std::exchange(is_firing_immediate_, true)) return;
    while (const auto next = conflict_set.next(Coupling::Immediate)) fire(*next);
    writes_.flush();
    is_firing_immediate_ = false;
  }

  void settle() {
    if (acting_ != nullptr) return;
    for (;;) {
      conflict_set.checkpoint(Coupling::Deferred);
      const auto next = conflict_set.next(Coupling::Deferred);
      if (!next) break;
      fire(*next);
    }
    writes_.flush();
    conflict_set.close_ledgers();
  }

  bool take_decoupled() {
    if (conflict_set.committed().empty()) return drop_decoupled(), false;
    if (++decoupled_firings_ > settings_.max_firings) {
      drop_decoupled();
      throw log_.refusal(0, fmt::format("{} decoupled firings", settings_.max_firings));
    }
    chosen_ = std::static_pointer_cast<firing::Candidate>(conflict_set.committed().take());
    return true;
  }

  void fire_decoupled() {
    if (chosen_ && conflict_set.admits(*chosen_, conflict_set.committed())) fire(*chosen_);
    writes_.flush();
  }

  void drop_decoupled() {
    conflict_set.committed().clear();
    chosen_.reset();
    decoupled_firings_ = 0;
  }

  const std::vector<firing::Rule> rules;
  firing::ConflictSet conflict_set;
  firing::Timers timers;

 private:
  struct Actions {
    Action then;
    std::optional<Action> otherwise = {};
  };

  void fire(const firing::Activation& activation) {
    const firing::Rule& rule = *activation.rule;
    limits_.check(rule.name);
    log_.add(activation);
    const size_t number = log_.size() - firings_before_;
    if (number > settings_.max_firings)
      throw log_.refusal(firings_before_, fmt::format("{} firings", settings_.max_firings));
    if (settings_.trace)
      settings_.trace(firing::firing_line(log_.size(), activation, conflict_set.rival(rule.coupling), symbols_));
    Actions& own = actions_[rule.number];
    const firing::Rule* outer = std::exchange(acting_, &rule);
    const bool has_succeeded =
        writes_.perform(activation.is_else && own.otherwise ? *own.otherwise : own.then, activation.bindings());
    if (settings_.trace) writes_.flush();  // so that it ends at a firing that is refused
    acting_ = outer;
    if (!has_succeeded && settings_.trace) settings_.trace(fmt::format("   the action of {} failed", rule.name));
  }

  const Settings& settings_;
  Symbols& symbols_;
  Limits& limits_;
  std::deque<Actions> actions_;
  firing::HeldWrites writes_;
  firing::FiringLog log_;  // of a transaction and the decoupled ones that it leads to
  size_t firings_before_ = 0;
  size_t decoupled_firings_ = 0;
  std::shared_ptr<firing::Candidate> chosen_;
  const firing::Rule* acting_ = nullptr;
  bool is_firing_immediate_ = false;
};

struct ActiveRules::Handover {
  firing::WaitingEvents events;
  firing::Timers timers;
};

ActiveRules::ActiveRules(Settings settings) : settings_(std::move(settings)) {}

ActiveRules::~ActiveRules() = default;

ActiveRules::State& ActiveRules::state(Reasoner& reasoner) {
  if (state_) return *state_;
  state_ = std::make_unique<State>(settings_, reasoner);
  if (const std::unique_ptr<Handover> handover = std::move(handover_)) {
    state_->conflict_set.restore(std::move(handover->events));
    state_->timers = handover->timers;
  }
  return *state_;
}

void ActiveRules::take_over_from(ActiveRules& earlier) {
  handover_ =
      earlier.state_
          ? std::make_unique<Handover>(Handover{earlier.state_->conflict_set.take_waiting(), earlier.state_->timers})
          : std::move(earlier.handover_);
}

void ActiveRules::forget_partial_matches() {
  if (state_) state_->conflict_set.take_waiting();
  if (handover_) handover_->events = {};
}

std::vector<Base> ActiveRules::bases(Reasoner& reasoner) { return state(reasoner).conflict_set.bases(); }

void ActiveRules::begin(Transaction& transaction) { state(transaction.reasoner()).begin(transaction); }

void ActiveRules::committed() { state_->conflict_set.end(true); }

void ActiveRules::rolled_back() {
  if (state_) state_->conflict_set.end(false);
}

void ActiveRules::occurred(const ChangeSet& changes, std::span<const Value> signals) {
  state_->start_step();
  state_->conflict_set.follow(changes);
  state_->conflict_set.announce(changes);
  if (!signals.empty()) {
    RowSet distinct(1);
    for (const Value& signal : signals) {
      if (distinct.insert({&signal, 1}).second) state_->conflict_set.announce(firing::Event::Kind::Signal, signal);
    }
  }
  state_->fire_immediate();
}

void ActiveRules::noticed(std::span<const ChangeSet> transactions) {
  if (transactions.size() == 1) return occurred(transactions[0], {});
  NetEffect sum;
  for (const ChangeSet& changes : transactions) sum.add(changes);
  state_->start_step();
  state_->conflict_set.follow(sum.sum());
  for (const ChangeSet& changes : transactions) {
    state_->count_afresh();
    state_->start_step();
    state_->conflict_set.announce(changes);
    state_->fire_immediate();
    settle();
    finish();
  }
}

void ActiveRules::add_true_instances() {
  state_->conflict_set.add_true_instances();
  state_->fire_immediate();
}

void ActiveRules::settle() { state_->settle(); }

void ActiveRules::finish() { state_->conflict_set.checkpoint(firing::Coupling::Decoupled); }

bool ActiveRules::has_decoupled() const { return state_ && !state_->conflict_set.committed().empty(); }

bool ActiveRules::take_decoupled() { return state_ && state_->take_decoupled(); }

void ActiveRules::fire_decoupled() { state_->fire_decoupled(); }

void ActiveRules::drop_decoupled() {
  if (state_) state_->drop_decoupled();
}

std::optional<std::chrono::steady_clock::time_point> ActiveRules::next_timer(Reasoner& reasoner) {
  return state(reasoner).timers.next();
}

void ActiveRules::tick() {
  state_->start_step();
  for (const Value seconds : state_->timers.due()) state_->conflict_set.announce(firing::Event::Kind::Tick, seconds);
  state_->fire_immediate();
}

}  // namespace dbcall
