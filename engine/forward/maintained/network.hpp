#pragma once

#include <deque>

#include "engine/forward/execution.hpp"
#include "engine/forward/maintained/counted_rows.hpp"
#include "engine/forward/maintained/flat_plan.hpp"

namespace dbcall::maintained {

// How an atom sees the counts of its relation.
struct Reading {
  CountedRows* rows = nullptr;
  bool counts = false;
  bool negates = false;

  int64_t weight(int64_t count) const { return counts ? count : (count > 0) != negates ? 1 : 0; }
};

// The relations of a flat plan, and all else that those who keep them share. It lasts longer than any goal.
struct Network {
  Network(FlatPlan flat, Runtime& runtime);

  Reading reading(size_t relation, bool counts);
  // For the inputs and then the outputs of a Prolog goal.
  PredicateKey predicate_for(const op::Prolog& leaf);
  // These throw NeedsTopDown past the budget, and the second also once there is no more room.
  void spend(size_t rows_made) {
    if (rows_made > budget) throw NeedsTopDown{};
    budget -= rows_made;
  }
  void grow(size_t more) {
    spend(more);
    if (more > room) throw NeedsTopDown{};
    room -= more;
  }

  FlatPlan plan;
  Symbols& symbols;
  Limits& limits;
  Machine& machine;
  ScratchPredicates scratch;
  std::map<const op::Prolog*, PredicateKey> predicates;
  std::deque<CountedRows> rows;
  // The proofs that end in an error are counted like any others. While a change is worked through, old and new rows
  // meet that never hold together, and the errors of those cancel out.
  int64_t errors = 0;
  size_t budget = SIZE_MAX;  // for the rows that are read or derived at the start
  size_t room = SIZE_MAX;    // for recursion, until the present change has been worked through
};

// Keeps the relations of one stratum.
class Upkeep {
 public:
  virtual ~Upkeep() = default;
  // The first time, all that it reads is new.
  virtual void start(Runtime& /*runtime*/) { follow(); }
  // Follows the changes of what it reads, which have not yet settled.
  virtual void follow() = 0;
};

// Each of these has a file of its own. Counting may write to other rows than the relation's.
std::unique_ptr<Upkeep> make_counting(Stratum stratum, CountedRows& target, Network& network);
std::unique_ptr<Upkeep> make_recursion(Stratum stratum, Network& network);
// Fills the empty relations of plain recursion by the fixpoint engine. The count of a row is the round it came in.
void seed(const Stratum& stratum, Network& network, Runtime& runtime);
// groups.cpp
std::unique_ptr<Upkeep> make_totals(size_t relation, Network& network);
std::unique_ptr<Upkeep> make_leading(size_t relation, Network& network);
std::unique_ptr<Upkeep> make_copies(size_t relation, Network& network);

}  // namespace dbcall::maintained
