#pragma once

#include "session/loading/standing.hpp"

namespace dbcall {

// Loads rules into a session that is in use. If that adds a violation, the rules are put back and it throws Refusal.
void change_rules(Workspace& workspace, const RuleText& rules);

}  // namespace dbcall
