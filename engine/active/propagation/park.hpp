#pragma once

#include "engine/active/propagation/policy.hpp"
#include "engine/active/propagation/rule_case.hpp"

namespace dbcall::propagation {

// The PARK semantics. All rules fire together, round by round, until nothing is new. When a round ends in conflicts,
// the instances on each losing side are blocked, and all starts again from the requested updates.
class Park {
 public:
  Park(std::deque<RuleCase>& cases, Policy& policy, Reasoner& reasoner, size_t most_rounds)
      : cases_(cases), policy_(policy), reasoner_(reasoner), most_rounds_(most_rounds) {}

  // The ledgers of the fixpoint. Throws Refusal.
  const std::deque<Ledger>& run(const Updates& requested);

 private:
  // Each update of the goal is a rule of its own.
  struct Request {
    Base base;
    GroundUpdate update;
    bool is_blocked = false;
  };
  struct Instance {
    RuleCase* rule_case = nullptr;
    RelationRef rows = {};  // null for a request
    size_t row = 0;
  };

  Ledger& ledger_of(const Base& base);
  void restart();
  bool fire_rules(size_t round);
  void claim(RuleCase& rule_case, const RelationRef& instances);
  std::vector<Conflict> close_round();
  void block_losers(const std::vector<Conflict>& conflicts);

  std::deque<RuleCase>& cases_;
  Policy& policy_;
  Reasoner& reasoner_;
  size_t most_rounds_;
  std::vector<Request> requests_;
  std::deque<Ledger> ledgers_;
  std::vector<Instance> instances_;  // one for each Claimant
  std::vector<Party> parties_;       // the same
};

}  // namespace dbcall::propagation
