#pragma once

#include "frontend/analysis/components.hpp"

namespace dbcall {

// Follows the calls of a goal through all the rules, and gathers what they read and what is wrong in them.
Reach find_reach(const GoalCalls& goal, CallIndex& index, Components& components);

}  // namespace dbcall
