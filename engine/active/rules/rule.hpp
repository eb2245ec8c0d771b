#pragma once

#include <compare>
#include <memory>
#include <string>

#include "engine/active/rules/events/event.hpp"

namespace dbcall::firing {

using Coupling = NamedRule::Coupling;

struct Specificity {
  size_t tests = 0;  // events, goals and comparisons
  size_t constants = 0;
  friend auto operator<=>(const Specificity&, const Specificity&) = default;
};

// Where a rule's instances stand among all others. The lower goes first.
struct Rank {
  uint32_t before_recency = 0;
  bool heeds_recency = false;
  uint32_t after_recency = 0;  // no two rules share it
  bool heeds_specificity = false;
};

// A production rule or an event rule, linked and checked.
struct Rule {
  std::string name = {};
  Position position = kNowhere;
  int64_t priority = 0;
  Coupling coupling = Coupling::Deferred;
  std::vector<std::string_view> variable_names = {};
  // An instance has a value for each: the inputs of the condition, which the event gives, and then its outputs.
  std::vector<uint32_t> variables = {};
  std::optional<Event> event = {};
  PureGoal condition = {};
  Query action = {};
  std::optional<Query> otherwise = {};
  Specificity specificity = {};
  size_t number = 0;
  Rank rank = {};
  std::shared_ptr<TermArena> arena = std::make_shared<TermArena>();
};

inline bool is_active(const NamedRule& rule) {
  return rule.kind == NamedRule::Kind::Production || rule.kind == NamedRule::Kind::Event;
}
// With its label.
std::string name_of(const NamedRule& rule, const Symbols& symbols);

// Throws Failure or Error if it is wrong. It has no number and no rank.
Rule compiled(const NamedRule& written, Reasoner& reasoner);
// All the active rules, in their order.
std::vector<Rule> compiled_rules(Reasoner& reasoner);

}  // namespace dbcall::firing
