#pragma once

#include "cli/arguments/invocation.hpp"
#include "cli/console/console.hpp"

namespace dbcall::cli {

// Reads goals and commands from standard input, until it ends or the user leaves. Throws Error and OutputLost.
Status run_shell(const Invocation& invocation, Console& console);

}  // namespace dbcall::cli
