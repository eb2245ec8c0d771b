#pragma once

#include "engine/prolog/machine.hpp"

namespace dbcall {

// When it ends, the dynamic predicates are as they were when it began.
class TakingBack {
 public:
  explicit TakingBack(Machine& machine) : machine_(machine) { machine.mark(); }
  ~TakingBack() { machine_.roll_back_to_mark(); }
  TakingBack(const TakingBack&) = delete;
  TakingBack& operator=(const TakingBack&) = delete;

 private:
  Machine& machine_;
};

}  // namespace dbcall
