#pragma once

#include "session/why/retracing/search.hpp"

namespace dbcall::why {

// Runs a goal that has side effects, once, and notes the instance of each rule as it succeeds: afterwards these rules
// can neither run again nor see the facts that they saw. Returns the instance of the goal for each solution.
std::vector<Bindings> run_recorded(GoalContext& context, Rulebook& rules, const Body& goal, const Reach& reach,
                                   Derivations& derivations);

}  // namespace dbcall::why
