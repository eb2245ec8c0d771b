#pragma once

#include <chrono>

#include "engine/active/transaction.hpp"

namespace dbcall {

// Production and event rules. It lasts for as long as the rules and the schemas stay the same.
class ActiveRules {
 public:
  struct Settings {
    size_t max_firings = 0;
    std::function<void(const std::string& line)> trace = {};
  };

  explicit ActiveRules(Settings settings);
  ~ActiveRules();

  // Whose changes it must be given. Throws if a rule is wrong.
  std::vector<Base> bases(Reasoner& reasoner);

  // Each transaction begins, before anything has changed, and then ends in one of the two ways.
  void begin(Transaction& transaction);
  void committed();
  void rolled_back();

  // After each step, with what it changed and raised. Immediate rules fire. It is also called from within their
  // actions.
  void occurred(const ChangeSet& changes, std::span<const Value> signals);
  // Other clients have committed these in turn, and the state holds them all. Conditions and derived predicates see
  // only their sum.
  void noticed(std::span<const ChangeSet> transactions);
  // fire_rules: the instances that are true join the conflict set.
  void add_true_instances();
  // Fires deferred rules until none is left.
  void settle();
  // After the last settle(): decoupled rules take the net effect.
  void finish();

  // After a commit, take_decoupled() chooses a firing, and says whether there was one. It throws Refusal for a loop.
  // Each takes a transaction of its own, which has begun; it may be fired again if that must start again.
  bool has_decoupled() const;
  bool take_decoupled();
  void fire_decoupled();
  void drop_decoupled();

  // Under watch: when a timer is next due, and the step in which those that are due occur. That too may be repeated.
  std::optional<std::chrono::steady_clock::time_point> next_timer(Reasoner& reasoner);
  void tick();

  // For the same rules under other schemas, before any other call: their timers and partial matches go on here.
  void take_over_from(ActiveRules& earlier);
  void forget_partial_matches();

 private:
  class State;
  struct Handover;
  State& state(Reasoner& reasoner);

  Settings settings_;
  std::unique_ptr<State> state_;        // made when the rules are first needed
  std::unique_ptr<Handover> handover_;  // until then
};

}  // namespace dbcall
