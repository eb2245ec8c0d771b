#pragma once

#include "engine/active/reasoner.hpp"

namespace dbcall {

// For `check`: the errors in events and actions, and a warning for each group of rules that can trigger each other in
// a loop. Wrong goals are left to the call graph.
std::vector<Problem> check_active_rules(Reasoner& reasoner);

}  // namespace dbcall
