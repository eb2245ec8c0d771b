#pragma once

#include "session/goal_context.hpp"

namespace dbcall {

// The request for a query's distinct answers.
Request request_for(const Query& query);

// Answers a query: from earlier answers, from a plan, or else top-down. Returns the number of answers.
size_t answer(Workspace& workspace, GoalContext& context, const Query& query, AnswerSink& sink);

// Runs a directive as far as its first solution, and says whether it had one.
bool run_directive(Workspace& workspace, const Query& query);

}  // namespace dbcall
