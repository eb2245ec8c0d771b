#pragma once

#include "core/updates.hpp"
#include "engine/active/queries/prepared_goal.hpp"
#include "frontend/updates/row_pattern.hpp"

namespace dbcall::propagation {

// The terms and variables of one rule, which grow as its goals are linked.
struct RuleScope {
  explicit RuleScope(const NamedRule& named) : rule(named), names(named.variable_names) {}
  RuleScope(const RuleScope&) = delete;
  RuleScope& operator=(const RuleScope&) = delete;
  ~RuleScope() = default;

  Term fresh_variable();
  std::vector<RowPattern> patterns_of(Term row, Reasoner& reasoner);
  // Throws if the goal is wrong.
  Query checked(Term goal, Reasoner& reasoner);

  const NamedRule& rule;
  TermArena arena;
  std::vector<std::string_view> names;
};

// One update on the right of `==>`.
class Effect {
 public:
  struct Batch {
    UpdateBatch updates;
    std::vector<uint32_t> instances;  // the one that asks for each update
  };

  // An instance of the rule has a value for each of `variables`.
  Effect(const UpdateGoal& goal, RuleScope& scope, std::vector<uint32_t> variables, Reasoner& reasoner);

  std::vector<Batch> batches(const Relation& instances);

 private:
  // What the update means on one base.
  struct Target {
    Base base;
    std::vector<RowPattern::Cell> cells = {};
    std::vector<RowPattern::Cell> assignments = {};
    std::optional<PreparedGoal> chooser = {};  // holds for the instances that mean this base
    std::optional<PreparedGoal> reader = {};   // gives whole rows, where values alone do not say which are meant
  };

  Target target_for(const RowPattern& pattern, const UpdateGoal& goal);
  bool is_given(Term term) const;
  void require_given(Term term, bool allows_anonymous) const;
  Failure unbound(Term variable) const;
  Value value_of(Term term, Row instance) const;
  void add_update(const Target& target, Row matched, Row instance, Batch& batch) const;

  RuleScope& scope_;
  Reasoner& reasoner_;
  UpdateBatch::Kind kind_;
  Position position_;
  std::vector<uint32_t> variables_;
  std::vector<Target> targets_;
};

}  // namespace dbcall::propagation
