#pragma once

#include <unordered_map>

#include "engine/active/propagation/ledger.hpp"
#include "engine/active/queries/prepared_goal.hpp"

namespace dbcall::propagation {

// Who asked for an update.
struct Party {
  const NamedRule* rule = nullptr;   // null for the goal
  std::optional<Value> source = {};  // the database that it speaks for
  Position position = kNowhere;
};

// Picks the winning side of each conflict.
class Policy {
 public:
  explicit Policy(Reasoner& reasoner)
      : reasoner_(reasoner), policy_(reasoner.resolver().program().reactions().conflict_policy) {}

  // `parties` has one for each Claimant. Throws Refusal if it picks neither.
  Sign winner(const Conflict& conflict, std::span<const Party> parties);
  Refusal refusal(const Base& base, const Clash& clash, std::span<const Party> parties) const;

 private:
  Sign stronger(const Conflict& conflict, std::span<const Party> parties) const;
  Sign judged(const Conflict& conflict, std::span<const Party> parties);
  Refusal refusal(const Conflict& conflict, std::span<const Party> parties, std::string hint) const;

  Reasoner& reasoner_;
  const ConflictPolicy& policy_;
  TermArena arena_;
  std::optional<PreparedGoal> judge_;
  std::unordered_map<Value, Sign> verdicts_;  // a restart must not put a question twice
};

// The label of a table or a predicate, if it has one.
std::optional<Value> database_of(const Base& base, Symbols& symbols);

}  // namespace dbcall::propagation
