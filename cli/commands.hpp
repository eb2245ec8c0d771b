#pragma once

#include "cli/console.hpp"
#include "cli/invocation.hpp"

namespace dbcall::cli {

// Throws Error, UsageError and OutputLost.
Status execute(const Invocation& invocation, Console& console);

}  // namespace dbcall::cli
