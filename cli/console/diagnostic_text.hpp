#pragma once

#include <string>

#include "cli/console/terminal.hpp"
#include "dbcall/error.hpp"

namespace dbcall::cli {

// The place and the message, the line with a caret under it, and the hint. Shows no password or control character.
std::string diagnostic_text(const Diagnostic& diagnostic, const Terminal& terminal);

}  // namespace dbcall::cli
