#pragma once

#include "cli/runner.hpp"

namespace dbcall::cli {

// Prints how the answers change, until a signal comes or nobody reads the output any more.
void watch(const std::vector<Goal>& goals, const Invocation& invocation, Runner& runner, Console& console);
void uninstall_capture(Runner& runner, Console& console);

}  // namespace dbcall::cli
