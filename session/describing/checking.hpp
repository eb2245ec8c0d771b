#pragma once

#include "session/goal_context.hpp"

namespace dbcall {

// The errors and warnings, in the rules and in these goals, that loading alone does not find. In order of place.
std::vector<Diagnostic> find_faults(Workspace& workspace, GoalContext& context, const std::vector<Goal>& goals);

// An error for each constraint that the sources violate.
std::vector<Diagnostic> find_violations(Workspace& workspace, GoalContext& context);

}  // namespace dbcall
