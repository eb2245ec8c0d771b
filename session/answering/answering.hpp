#pragma once

#include <atomic>

#include "session/goal_context.hpp"

namespace dbcall {

class AnswerStream;

// Whether the goal may run a clause that was asserted with a body, which the call graph does not see.
bool may_run_asserted_rules(const Machine& machine, const Traits& traits);

// The request for a query's distinct answers.
Request request_for(const Query& query);

// Answers a query: from earlier answers, from a plan, or else top-down. Returns the number of answers.
size_t answer(Workspace& workspace, GoalContext& context, const Query& query, AnswerSink& sink,
              const std::atomic<bool>& is_cancelled);

// The same, with a value for each of answer_variables().
void each_answer(Workspace& workspace, GoalContext& context, const Query& query, std::function<void(Row)> use);

// The two halves of that. The first says whether it could answer.
bool answer_without_engine(Workspace& workspace, GoalContext& context, const Query& query, const Reach& reach,
                           AnswerStream& answers);
// A predicate for the Prolog engine that runs the goal, with sites where it reads tables or reaches a fixpoint.
PredicateKey top_down_goal(GoalContext& context, const Query& query, const Reach& reach,
                           std::span<const uint32_t> variables);

// Makes the rules that the query may reach ready to run top-down.
void couple_rules(GoalContext& context, const Query& query, const Reach& reach);

// Runs a directive as far as its first solution, and says whether it had one.
bool run_directive(Workspace& workspace, const Query& query);

}  // namespace dbcall
