#include "cli/console.hpp"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <cerrno>

#include "cli/diagnostic_text.hpp"
#include "cli/interruption.hpp"

namespace dbcall::cli {
namespace {

// Returns 0, or the error's number.
int write_all(int descriptor, std::string_view text) {
  while (!text.empty()) {
    const ssize_t written = write(descriptor, text.data(), text.size());
    if (written >= 0) {
      text.remove_prefix(written);
    } else if (errno == EAGAIN) {
      pollfd ready{descriptor, POLLOUT, 0};
      poll(&ready, 1, -1);
    } else if (errno != EINTR) {
      return errno;
    }
    if (!text.empty() && interrupted()) return EINTR;
  }
  return 0;
}

// Otherwise a database's file or socket would take the number of a closed stream, and receive its text.
void occupy_closed_streams() {
  for (const int descriptor : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(descriptor, F_GETFD) < 0) open("/dev/null", O_RDONLY);
  }
}

}  // namespace

Console::Console() : is_terminal_(isatty(STDOUT_FILENO) != 0) { occupy_closed_streams(); }

void Console::print(std::string_view text) {
  if (text.empty()) return;
  buffer_ += text;
  mid_line_ = text.back() != '\n';
  end_lines();
}

void Console::flush() {
  const int error_number = write_all(STDOUT_FILENO, buffer_);
  buffer_.clear();
  if (error_number != 0) throw OutputLost{error_number};
}

void Console::print_error(std::string_view text) {
  if (text.empty()) return;
  flush();
  error_mid_line_ = text.back() != '\n';
  write_all(STDERR_FILENO, text);
}

void Console::print_error_line(std::string_view text) {
  if (error_mid_line_) print_error("\n");
  print_error(text);
}

void Console::report(const Diagnostic& diagnostic) { print_error_line(diagnostic_text(diagnostic)); }

}  // namespace dbcall::cli
