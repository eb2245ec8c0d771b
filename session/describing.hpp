#pragma once

#include <string>

#include "session/goal_context.hpp"

namespace dbcall {

// What would be done for a query. Neither reads a row.
std::string sql_text(Workspace& workspace, GoalContext& context, const Query& query);
std::string explanation(Workspace& workspace, GoalContext& context, const Query& query);

}  // namespace dbcall
