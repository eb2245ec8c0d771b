#pragma once

#include <functional>
#include <optional>
#include <string>

#include "cli/console.hpp"

namespace dbcall::cli {

// Shows a prompt on standard error, and reads a line without its end. Nothing at the end of input, or after a signal.
using ReadLine = std::function<std::optional<std::string>(const std::string& prompt)>;

std::optional<std::string> read_plain_line(Console& console, const std::string& prompt);

}  // namespace dbcall::cli
