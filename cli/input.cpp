#include "cli/input.hpp"

#include <unistd.h>

namespace dbcall::cli {

std::optional<std::string> read_plain_line(Console& console, const std::string& prompt) {
  console.print_error_line(prompt);
  std::string line;
  for (char next = 0; read(STDIN_FILENO, &next, 1) == 1; line += next) {
    if (next == '\n') return line;
  }
  if (line.empty()) return std::nullopt;
  return line;
}

}  // namespace dbcall::cli
