#pragma once

#include "metaeval/changes/leaves.hpp"
#include "metaeval/changes/route.hpp"

namespace dbcall {

// How the rows that one leaf gains or loses show in a node. Each solution that the node gains or loses on their account
// agrees with one of the route's rows. The route may give more rows than that, and may have few variables or none.
struct Trace {
  Leaf leaf;
  Sign sign = Sign::Inserted;  // of the leaf's rows
  Route route = {};            // from the leaf's variables
};

// The state in which a solution of that sign holds.
constexpr Moment moment_of(Sign sign) { return sign == Sign::Inserted ? Moment::After : Moment::Before; }

// Follows changes from the leaves of a plan upwards. Its members throw TooManyTraces.
class Tracer {
 public:
  struct TooManyTraces {};

  // All the ways in which the term's changed step can gain solutions, or lose them. `scope` is that of the term.
  std::vector<Trace> of_step(const NodeChange& term, const Scope& scope, const Plan& plan, Sign sign);

 private:
  // The same for any node, led to the `wanted` variables.
  std::vector<Trace> of_node(const Node& node, const Scope& scope, const Plan& plan, Sign sign, const VarSet& wanted,
                             bool must_end = false);
  // In derived_changes.cpp.
  std::vector<Trace> of_derivation(const op::Facts& call, const Scope& scope, const Plan& plan, Sign sign);

  size_t traces_ = 0;
};

}  // namespace dbcall
