#pragma once

#include <vector>

#include "frontend/analysis/call_graph.hpp"
#include "frontend/loading/loader.hpp"

namespace dbcall {

// What can be told from each clause alone, in order of position: warnings for singleton variables and dates without
// quotes, and errors for a variable that nothing can have bound where arithmetic or a column test needs it.
// Unknown names are in CallGraph::reach_of_all_rules.
std::vector<Problem> lint(const Resolver& resolver, CallGraph& graph);
// The same for a goal, whose singletons are its answers.
std::vector<Problem> lint(const Resolver& resolver, const Query& query);

}  // namespace dbcall
