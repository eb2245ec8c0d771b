#include "cli/console/console.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <utility>

#include "cli/console/diagnostic_text.hpp"
#include "cli/console/interruption.hpp"
#include "cli/console/text.hpp"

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

bool is_pipe(int descriptor) {
  struct stat status = {};
  return fstat(descriptor, &status) == 0 && (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode));
}

bool runs_in_background(const Terminal& terminal) {
  const pid_t foreground = tcgetpgrp(terminal.descriptor());
  return foreground > 0 && foreground != getpgrp();
}

}  // namespace

Console::Console() : out_(STDOUT_FILENO), error_(STDERR_FILENO) {
  occupy_closed_streams();
  output_may_show_ = error_.exists() && (out_.exists() || is_pipe(STDOUT_FILENO));
}

void Console::append_styled(Style style, std::string_view text) {
  const auto switch_to = [&](Style next) {
    escape_buffer();
    buffer_ += out_.code(next);
    escaped_ = buffer_.size();
  };
  if (is_terminal()) switch_to(style);
  buffer_ += text;
  if (is_terminal()) switch_to(Style::Plain);
}

void Console::escape_buffer() {
  const std::string rest = visible_lines(std::string_view(buffer_).substr(escaped_));
  buffer_.resize(escaped_);
  buffer_ += rest;
}

void Console::print(std::string_view text) {
  if (text.empty()) return;
  buffer_ += text;
  mid_line_ = text.back() != '\n';
  end_lines();
}

void Console::flush() {
  if (buffer_.empty()) return;
  if (is_terminal()) escape_buffer();
  if (!std::exchange(has_output_, true) && wants_mark_) buffer_.insert(0, kByteOrderMark);
  const int error_number = write(out_, buffer_);
  buffer_.clear();
  escaped_ = 0;
  if (error_number != 0) throw OutputLost{error_number};
}

void Console::check_reader() const {
  pollfd stream{out_.descriptor(), 0, 0};
  if (poll(&stream, 1, 0) > 0 && (stream.revents & (POLLERR | POLLHUP)) != 0) throw OutputLost{EPIPE};
}

void Console::print_error(std::string_view text) {
  error_.exists() ? write_error(visible_lines(text)) : write_error(text);
}

void Console::print_error_line(std::string_view text) {
  end_error_line();
  print_error(text);
}

void Console::report(const Diagnostic& diagnostic) {
  end_error_line();
  write_error(diagnostic_text(diagnostic, error_));
}

bool Console::report_all(const std::vector<Diagnostic>& diagnostics) {
  for (const Diagnostic& diagnostic : diagnostics) report(diagnostic);
  return std::ranges::count(diagnostics, Diagnostic::Severity::Error, &Diagnostic::severity) > 0;
}

void Console::end_error_line() {
  flush();
  if (error_mid_line_) write_error(std::string(error_.code(Style::Plain)) + '\n');
}

void Console::note_echo(bool ends_line) {
  const std::scoped_lock lock(screen_);
  cursor_mid_line_ = !ends_line;
  if (error_.exists()) error_mid_line_ = !ends_line;
  if (out_.exists()) mid_line_ = !ends_line;
}

void Console::note_ctrl_c() {
  const std::scoped_lock lock(screen_);
  if (error_.exists() && !cursor_mid_line_) status_width_ = std::max(status_width_, std::string_view("^C").size());
}

void Console::write_error(std::string_view text) {
  if (text.empty()) return;
  flush();
  error_mid_line_ = text.back() != '\n';
  write(error_, text);
}

int Console::write(const Terminal& stream, std::string_view text) {
  const std::scoped_lock lock(screen_);
  if (stream.exists() || output_may_show_) erase_status_locked();
  if (stream.exists()) cursor_mid_line_ = text.back() != '\n';
  if (out_.exists() && error_.exists()) mid_line_ = error_mid_line_ = cursor_mid_line_;
  return write_all(stream.descriptor(), text);
}

void Console::show_status(std::string_view text) {
  const std::scoped_lock lock(screen_);
  if (cursor_mid_line_ || runs_in_background(error_)) return;
  // A line that wrapped could not be erased.
  if (const size_t width = error_.width(); width > 0) text = text.substr(0, width - 1);
  std::string line = "\r";
  line.append(error_.code(Style::Faint)).append(text).append(error_.code(Style::Plain));
  line.append(status_width_ - std::min(status_width_, text.size()), ' ');
  status_width_ = text.size();
  write_all(STDERR_FILENO, line);
}

void Console::erase_status() {
  const std::scoped_lock lock(screen_);
  erase_status_locked();
}

void Console::erase_status_locked() {
  const size_t width = std::exchange(status_width_, 0);
  if (width == 0) return;
  write_all(STDERR_FILENO, error_.obeys_escapes() ? "\r\x1b[K" : '\r' + std::string(width, ' ') + '\r');
}

}  // namespace dbcall::cli
