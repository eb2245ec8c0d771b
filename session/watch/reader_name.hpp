#pragma once

#include "session/workspace.hpp"

namespace dbcall::watching {

// What tells a watch from others in the change log of this source. The same command gets the same name, also after its
// rules are edited or the source has moved.
std::string reader_name(const Workspace& workspace, const std::vector<Goal>& goals, const std::string& source);

}  // namespace dbcall::watching
