#pragma once

#include "engine/coupling/tabling/steps.hpp"

namespace dbcall::tabling {

// Whether the goal only matches its arguments with rows or ground facts.
bool is_lookup(Term goal, const Resolver& resolver, CallGraph& graph, Machine& machine);

// A clause such as `p(X, Z) :- p(X, Y), t(Y, Z)`, called with only Z bound, would ask for all of p. This makes such
// clauses look up t first in that case. It changes nothing unless the order of goals cannot matter in the stratum.
void put_bound_goals_first(StratumCode& code, const Splitting& splitting);

}  // namespace dbcall::tabling
