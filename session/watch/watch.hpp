#pragma once

#include <atomic>

#include "dbcall/watch.hpp"
#include "session/workspace.hpp"

namespace dbcall::watching {

// See Session::watch. It returns once `cancelled` is set, and keeps the counts of the latest batch in `stats`.
void watch_sources(Workspace& workspace, const std::vector<Goal>& goals, const WatchOptions& options, ChangeSink& sink,
                   const std::atomic<bool>& cancelled, Stats& stats);
std::vector<std::string> uninstall_capture(Workspace& workspace);

}  // namespace dbcall::watching
