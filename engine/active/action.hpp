#pragma once

#include "engine/active/reasoner.hpp"

namespace dbcall {

// A goal that a transaction runs for its updates, perhaps very often.
class Action {
 public:
  // The query is linked. Each run gives values to the variables in `inputs`.
  Action(Query query, std::vector<uint32_t> inputs) : query_(std::move(query)), inputs_(std::move(inputs)) {}

 private:
  friend class Transaction;

  Query query_;
  std::vector<uint32_t> inputs_;
};

}  // namespace dbcall
