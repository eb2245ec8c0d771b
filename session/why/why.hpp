#pragma once

#include "session/goal_context.hpp"

namespace dbcall {

// See Session::why. Returns the number of answers.
size_t explain_answers(Workspace& workspace, GoalContext& context, const Query& query, Notation notation,
                       const std::function<void(std::string_view)>& write);

}  // namespace dbcall
