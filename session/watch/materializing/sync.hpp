#pragma once

#include "session/goal_context.hpp"

namespace dbcall::watching {

// Brings all the materialized tables up to date, in one transaction. Returns how many rows they hold.
size_t sync_tables(Workspace& workspace);
// What is wrong with the `materialize` directives, as far as that shows without reading a row.
std::vector<Problem> materialization_problems(Workspace& workspace, GoalContext& context);

}  // namespace dbcall::watching
