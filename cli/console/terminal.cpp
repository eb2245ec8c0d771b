#include "cli/console/terminal.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <charconv>
#include <cstdlib>

namespace dbcall::cli {

Terminal::Terminal(int descriptor)
    : descriptor_(descriptor),
      exists_(isatty(descriptor) != 0),
      obeys_escapes_(exists_ && !environment("TERM").empty() && environment("TERM") != "dumb"),
      has_colour_(obeys_escapes_ && environment("NO_COLOR").empty()) {}

size_t Terminal::width() const {
  if (!exists_) return 0;
  winsize size{};
  if (ioctl(descriptor_, TIOCGWINSZ, &size) == 0 && size.ws_col > 0) return size.ws_col;
  const std::string_view text = environment("COLUMNS");
  size_t columns = 0;
  std::from_chars(text.data(), text.data() + text.size(), columns);
  return columns;
}

std::string_view Terminal::code(Style style) const {
  if (!has_colour_) return "";
  switch (style) {
    case Style::Strong: return "\x1b[1m";
    case Style::Faint: return "\x1b[2m";
    case Style::Error: return "\x1b[1;31m";
    case Style::Warning: return "\x1b[1;35m";
    case Style::Note: return "\x1b[1;36m";
    default: return "\x1b[0m";
  }
}

std::string_view environment(const char* name) {
  const char* const value = std::getenv(name);
  return value != nullptr ? value : "";
}

}  // namespace dbcall::cli
