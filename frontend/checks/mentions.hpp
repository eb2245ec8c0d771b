#pragma once

#include <span>

#include "frontend/analysis/direct_calls.hpp"

namespace dbcall {

// What a goal and the rules that it reaches hold as data, from which they may make a clause and assert it.
class Mentions {
 public:
  // `calls` are those of the goal and of the rules.
  Mentions(Term goal, std::span<const Predicate* const> rules, std::span<const DirectCalls* const> calls,
           Symbols& symbols);

  // As in `G = assertz`.
  bool has_assert() const { return has_assert_; }
  // For one of the faults among the calls: whether a head or the bare name of its predicate stands elsewhere.
  bool has_predicate_of(Term goal) const;

 private:
  Symbols& symbols_;
  KeySet found_;
  bool has_assert_ = false;
};

}  // namespace dbcall
