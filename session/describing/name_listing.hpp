#pragma once

#include <string_view>
#include <vector>

#include "session/goal_context.hpp"

namespace dbcall {

// See Session::names. They come sorted, each once.
std::vector<Name> list_names(Workspace& workspace, GoalContext& context, Name::Kind kind, std::string_view label,
                             std::string_view table);

}  // namespace dbcall
