#pragma once

#include "engine/active/transaction.hpp"
#include "session/goal_context.hpp"

namespace dbcall {

// How a transaction is to run.
struct TransactionTerms {
  // Unless it writes none, all that it touches are begun for writing. Add source_use_of_rules() if rules may fire.
  SourceUse use = {};
  bool retries = true;  // a few times, if another writer is in the way; what it printed is not printed again
};

// Runs the work in a transaction, and commits unless the work has. Whatever is thrown, it rolls back. The context's
// planner is a new one when the work starts, if a source is begun for writing. Decoupled rules do not fire.
void transact(Workspace& workspace, GoalContext& context, const TransactionTerms& terms,
              const std::function<void(Transaction&)>& work);

class DecoupledRefusal : public Refusal {
 public:
  using Refusal::Refusal;
};

// Fires the decoupled rules that are due, each in a transaction of its own. If some are refused, the others still fire,
// and it then throws DecoupledRefusal.
void fire_decoupled(Workspace& workspace, GoalContext& context);

}  // namespace dbcall
