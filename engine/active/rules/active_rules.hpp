#pragma once

#include <chrono>

#include "engine/active/transaction.hpp"

namespace dbcall {

// Production and event rules. It lasts for as long as the rules stay the same.
class ActiveRules {
 public:
  struct Settings {
    size_t max_firings = 0;
    std::function<void(const std::string& line)> trace = {};
  };

  explicit ActiveRules(Settings settings) : settings_(std::move(settings)) {}

  // Whose changes it must be given.
  std::vector<Base> bases(Reasoner& /*reasoner*/) { return {}; }

  // Each transaction begins, before anything has changed, and then ends in one of the two ways.
  void begin(Transaction& /*transaction*/) {}
  void committed() {}
  // The dynamic predicates are back as they were, by these changes.
  void rolled_back(Reasoner& /*reasoner*/, const ChangeSet& /*undoing*/) {}

  // After each step, with what it changed and raised. Immediate rules fire. It is also called from within their
  // actions.
  void occurred(const ChangeSet& /*changes*/, std::span<const Value> /*signals*/) {}
  // fire_rules: the instances that are true join the conflict set.
  void add_true_instances() {}
  // Fires deferred rules until none is left.
  void settle() {}
  void finish() {}

  // After a commit. Each firing takes a transaction of its own, which has begun.
  bool has_decoupled() const { return false; }
  bool take_decoupled() { return false; }
  void fire_decoupled() {}
  void drop_decoupled() {}

  // Under watch: when a timer is next due, and the step in which those that are due occur.
  std::optional<std::chrono::steady_clock::time_point> next_timer(Reasoner& /*reasoner*/) { return {}; }
  void tick() {}

 private:
  Settings settings_;
};

}  // namespace dbcall
