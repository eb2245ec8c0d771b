#pragma once

#include "session/goal_context.hpp"

// A transaction locks its sources before it starts, so it works out from the rules which those are.
namespace dbcall {

// What a linked goal may touch.
SourceUse source_use(GoalContext& context, Term goal);
// The same for all the named rules together.
SourceUse source_use_of_rules(Workspace& workspace, GoalContext& context);

}  // namespace dbcall
