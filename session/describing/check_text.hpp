#pragma once

#include <optional>
#include <string>

#include "session/goal_context.hpp"

// For `explain`: the simplified checks that constraints are compiled into. None of these reads a row.
namespace dbcall {

// Those of every constraint.
std::string all_checks_text(Workspace& workspace, GoalContext& context);
// Nothing unless the goal is just the name of a constraint, and of no predicate.
std::optional<std::string> named_checks_text(Workspace& workspace, GoalContext& context, Term goal);
// Those that a goal can set off by the updates that it asks for. Empty if there are none.
std::string triggered_checks_text(Workspace& workspace, GoalContext& context, const Reach& reach);

}  // namespace dbcall
