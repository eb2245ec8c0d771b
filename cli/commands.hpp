#pragma once

#include "cli/arguments/invocation.hpp"
#include "cli/console/console.hpp"

namespace dbcall::cli {

// Throws Error, UsageError and OutputLost.
Status execute(const Invocation& invocation, Console& console);

}  // namespace dbcall::cli
