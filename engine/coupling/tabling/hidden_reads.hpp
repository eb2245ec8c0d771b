#pragma once

#include "engine/prolog/machine.hpp"
#include "frontend/analysis/call_graph.hpp"

namespace dbcall::tabling {

// The changeable predicates that the rules may read without a call that the call graph sees: through clause/2 or
// retract/1, or as a goal that nothing defines yet.
std::vector<PredicateKey> hidden_reads(const Reach& reach, const Machine& machine, const Symbols& symbols);

}  // namespace dbcall::tabling
