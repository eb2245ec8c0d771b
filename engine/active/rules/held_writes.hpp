#pragma once

#include <unordered_map>

#include "engine/active/transaction.hpp"

namespace dbcall::firing {

// Holds back a run of firings whose action only inserts, or only deletes, a row that no rule can see, so that they take
// one statement. The outcome is that of writing each in its turn.
class HeldWrites {
 public:
  // `watched` is all that active rules read or wait for.
  HeldWrites(std::vector<Base> watched, Reasoner& reasoner);

  void begin(Transaction& transaction);
  // As Transaction::perform, after any others that it holds.
  bool perform(Action& action, Row inputs);
  void flush();

 private:
  bool may_hold(const Action& action) const;

  std::vector<Base> watched_;
  bool is_off_;
  Transaction* transaction_ = nullptr;
  std::unordered_map<const Action*, bool> verdicts_;  // a table may get a trigger between two transactions
  Action* action_ = nullptr;
  Relation inputs_;
};

}  // namespace dbcall::firing
