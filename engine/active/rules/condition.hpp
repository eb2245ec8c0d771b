#pragma once

#include "engine/active/rules/events/match.hpp"

namespace dbcall::firing {

// An activation whose condition is asked when its turn comes: that of an event rule, or of any decoupled rule.
struct Candidate : Activation {
  std::vector<std::shared_ptr<Occurrence>> parts = {};
  // What the condition said in this state of what it reads: the values that complete the instance, or an empty row if
  // it is complete and holds.
  uint64_t asked_in = 0;
  std::vector<std::vector<Value>> solutions = {};

  bool is_complete() const { return values.size() == rule->variables.size(); }
};

// Asks a rule's condition for its candidates. While nothing that it reads changes, one statement serves ever more of
// those that wait.
class Condition {
 public:
  explicit Condition(const Rule& rule) : rule_(rule) {}

  void begin();
  // Something that it reads has changed.
  void outdate() { ++state_; }
  // Whether the candidate, which has just left the agenda, fires. It becomes the first of the instances that the
  // condition gives, and the others join the agenda.
  bool admits(Candidate& candidate, Agenda& agenda, Asker& asker);

 private:
  std::vector<Candidate*> company_of(Candidate& first, const Agenda& agenda) const;
  void ask(const std::vector<Candidate*>& candidates, Asker& asker);
  const PureGoal& goal_for(const Candidate& candidate, Reasoner& reasoner);

  const Rule& rule_;
  uint64_t state_ = 1;
  uint64_t asked_in_ = 0;
  size_t batch_ = 1;
  std::optional<PureGoal> recheck_;
};

}  // namespace dbcall::firing
