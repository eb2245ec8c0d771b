#pragma once

#include "session/goal_context.hpp"

namespace dbcall {

// How far a goal is a transaction.
enum class Updating : uint8_t {
  Never,
  Perhaps,  // it calls what the rules do not show, or asserts where named rules may look
  Plainly,
};
// Of a linked goal. What a directive asserts is part of its file, like a fact, and does not count.
Updating updating_of(Workspace& workspace, GoalContext& context, const Query& query, bool asserts_count = true);
// Whether such a goal must see the sources themselves, even under loose coupling.
bool needs_live_sources(Workspace& workspace, GoalContext& context, const Query& query);

// These run a goal, as it was read, in a transaction, and then the decoupled rules. Once a goal has asked for a change,
// its answers wait for the commit. The first returns the number of answers, and the second whether there was one.
size_t answer_in_transaction(Workspace& workspace, GoalContext& context, const Query& query, AnswerSink& sink);
bool direct_in_transaction(Workspace& workspace, GoalContext& context, const Query& query);

}  // namespace dbcall
