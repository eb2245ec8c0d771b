#pragma once

#include <deque>

#include "engine/active/propagation/effect.hpp"
#include "engine/active/propagation/ledger.hpp"

namespace dbcall::propagation {

// One thing that an event of a rule may mean.
struct EventPattern {
  Sign sign = Sign::Inserted;
  RowPattern row = {};
};

// A propagation rule for one meaning of each of its events.
class RuleCase {
 public:
  RuleCase(std::shared_ptr<RuleScope> scope, std::vector<EventPattern> events, std::vector<Term> conditions,
           std::vector<UpdateGoal> updates, Reasoner& reasoner);

  const NamedRule& rule() const { return scope_->rule; }
  const std::vector<EventPattern>& events() const { return events_; }
  // Works out its condition and its effects, which most transactions never need. Throws if they are wrong.
  std::vector<Effect>& effects();

  // The instances that hold on the ledgers, and have neither fired since the last restart nor been blocked.
  // The condition does not see the values that its own rule assigns, or a rule that counts down would count again.
  Relation fire(const std::deque<Ledger>& ledgers, const ClaimantTest& is_own);
  void block(Row instance);
  void restart() { progress_.reset(); }
  void unblock_all() { blocked_.reset(); }

 private:
  struct Condition {
    PreparedGoal goal;
    size_t width = 0;
    std::vector<Base> bases = {};
    std::vector<Base> negated = {};  // those whose deletions can matter
    std::vector<Effect> effects = {};
  };
  // Since the last restart.
  struct Progress {
    std::vector<size_t> events_seen;  // of each event's ledger
    std::vector<RowSet> matches;      // of each event: values for its variables
    RowSet seeds;                     // values for the variables of all the events
    std::optional<RowSet> fired = {};
    size_t state = 0;  // of the ledgers that the condition reads
  };

  Condition& condition();
  Relation new_matches(size_t event, const Ledger& ledger, Progress& progress) const;
  Relation joined(Relation rows, size_t event, const Progress& progress) const;
  Relation new_seeds(const std::deque<Ledger>& ledgers, Progress& progress) const;

  std::shared_ptr<RuleScope> scope_;
  std::vector<EventPattern> events_;
  std::vector<Term> conditions_;
  std::vector<UpdateGoal> updates_;
  Reasoner& reasoner_;
  std::vector<std::vector<uint32_t>> event_variables_;
  std::vector<uint32_t> seed_variables_;
  std::optional<Condition> condition_;
  std::optional<Progress> progress_;
  std::optional<RowSet> blocked_;
};

// Adds those of one rule. Throws Failure if it is wrong.
void add_cases(const NamedRule& rule, Reasoner& reasoner, std::deque<RuleCase>& cases);

}  // namespace dbcall::propagation
