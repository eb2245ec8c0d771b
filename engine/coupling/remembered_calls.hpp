#pragma once

#include <deque>
#include <vector>

#include "engine/forward/runtime.hpp"

namespace dbcall {

// Top-down Prolog takes for ever over rules that double at each level, because it makes the same calls again and again.
// When a call comes a second time, this keeps its solutions as they are found, and hands them to the later ones. It
// never looks ahead, so solutions and errors come just as they would have.
class RememberedCalls {
 public:
  explicit RememberedCalls(Runtime& runtime) : runtime_(runtime) {}

  // A predicate that answers as `rules` does, which must be pure and not recursive. Errors name `predicate`.
  PredicateKey define(PredicateKey predicate, PredicateKey rules);
  // Prolog could not get through these rules, so proofs that double are an error, and not left to it.
  void refuse_doubling_proofs() { refuses_ = true; }
  bool empty() const { return predicates_.empty(); }

 private:
  struct Call {
    std::vector<size_t> open;             // the argument where each of its variables first stands
    std::shared_ptr<Relation> solutions;  // the first ones, in order; null until it is repeated
    size_t distinct = 0;
    bool is_complete = false;
  };
  struct Calls {
    PredicateKey key;
    RowSet arguments;
    RowSet solved;  // the arguments of each solution, and then the number of its call
    std::vector<Call> calls = {};
    size_t forgotten = 0;  // a call's number counts these too, so that one that is still running meets no other

    // Null if it has been forgotten.
    Call* find(Value number);
  };

  Reply repeat(Calls& of, Row arguments);
  void note(Calls& of, Row solved, size_t nth);
  void forget_all();

  Runtime& runtime_;
  std::deque<Calls> predicates_;
  size_t bytes_ = 0;
  bool refuses_ = false;
  bool has_given_up_ = false;
};

}  // namespace dbcall
