#pragma once

#include "session/goal_context.hpp"

namespace dbcall {

// Whether the goal may run a clause that was asserted with a body, which the call graph does not see.
bool may_run_asserted_rules(const Machine& machine, const Traits& traits);

// The request for a query's distinct answers.
Request request_for(const Query& query);

// Answers a query: from earlier answers, from a plan, or else top-down. Returns the number of answers.
size_t answer(Workspace& workspace, GoalContext& context, const Query& query, AnswerSink& sink);

// The same, with a value for each of answer_variables().
void each_answer(Workspace& workspace, GoalContext& context, const Query& query, std::function<void(Row)> use);

// Makes the rules that the query may reach ready to run top-down.
void couple_rules(GoalContext& context, const Query& query, const Reach& reach);

// Runs a directive as far as its first solution, and says whether it had one.
bool run_directive(Workspace& workspace, const Query& query);

}  // namespace dbcall
