#pragma once

#include "engine/prolog/machine.hpp"

namespace dbcall {

// One call of the goal of an op::Prolog.
struct LeafCall {
  PredicateKey predicate;
  Row arguments;
  bool is_lazy = false;  // Prolog might stop at its first solution
};

// Gives a row for each solution, whose further columns hold its number. Throws NeedsTopDown or UncaughtBall.
void solve_leaf(Machine& machine, const Symbols& symbols, const LeafCall& call, Relation& solutions);

}  // namespace dbcall
