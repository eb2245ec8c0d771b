#pragma once

#include "frontend/analysis/call_graph.hpp"
#include "frontend/named_rule.hpp"

namespace dbcall {

using Goals = std::vector<Term>;

// The ways to break a constraint: conjunctions, none of which may have a solution. They bind as many of its variables
// as they can, so `always forall(A, B)` gives `A, \+ B`. Each goal meets the bindings that it would in Prolog.
std::vector<Goals> counterexamples_of(const NamedRule& constraint, const Resolver& resolver, CallGraph& graph,
                                      TermArena& arena);

// The variables that a goal binds, whichever of its branches succeeds.
std::vector<uint32_t> always_bound_by(Term goal);

}  // namespace dbcall
