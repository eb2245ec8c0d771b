#pragma once

#include "session/goal_context.hpp"

namespace dbcall::why {

// While it lives, ask/4 gives the answers that it knows, and fails where it would put a new question.
class Silence {
 public:
  Silence(GoalContext& context, const Reach& reach);
  ~Silence();
  Silence(const Silence&) = delete;
  Silence& operator=(const Silence&) = delete;

 private:
  Runtime& runtime_;
  PredicateKey put_question_;
  std::vector<PredicateKey> asking_;  // forward predicates, whose conclusions may lack those of a refused question
  bool has_refused_ = false;
};

}  // namespace dbcall::why
