#pragma once

#include <cstddef>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

#include "cli/console/terminal.hpp"
#include "dbcall/error.hpp"

namespace dbcall::cli {

// Standard output could not be written.
struct OutputLost {
  int error_number;
};

// Buffered standard output, and standard error in order with it. Whatever goes to a terminal has its control
// characters escaped here, but for line ends and tabs. Any method may throw OutputLost.
class Console {
 public:
  Console();

  bool is_terminal() const { return out_.exists(); }
  const Terminal& out() const { return out_; }
  const Terminal& error() const { return error_; }

  // Answers are built in place: append whole lines to what begin_lines() returns, then call end_lines().
  std::string& begin_lines() {
    if (mid_line_) buffer_ += '\n';
    mid_line_ = false;
    return buffer_;
  }
  void append_styled(Style style, std::string_view text);
  void end_lines() {
    if (buffer_.size() >= kCapacity || is_terminal()) flush();
  }
  void print(std::string_view text);
  void flush();
  // Throws OutputLost if standard output is a pipe that has lost its reader.
  void check_reader() const;
  // Whether a byte-order mark comes before the first output. It has no effect after that.
  void set_byte_order_mark(bool wanted) { wants_mark_ = wanted; }

  void print_error(std::string_view text);
  // Starts on a line of its own.
  void print_error_line(std::string_view text);
  void report(const Diagnostic& diagnostic);
  // Returns whether any was an error.
  bool report_all(const std::vector<Diagnostic>& diagnostics);
  // Ends a line that was left open on standard error, or on the terminal.
  void end_error_line();
  // The terminal's echo has moved the cursor: to a new line, or along one.
  void note_echo(bool ends_line);
  // The terminal may have echoed a ^C. If it stands alone on its line, the next output erases it.
  void note_ctrl_c();

  // A line on a terminal's standard error that the next output erases. Any thread may call these two.
  void show_status(std::string_view text);
  void erase_status();

 private:
  static constexpr size_t kCapacity = size_t{64} * 1024;

  void escape_buffer();
  void write_error(std::string_view text);
  int write(const Terminal& stream, std::string_view text);
  void erase_status_locked();

  Terminal out_;
  Terminal error_;
  std::string buffer_;
  size_t escaped_ = 0;  // so much of the buffer is fit for a terminal
  bool mid_line_ = false;
  bool error_mid_line_ = false;
  bool wants_mark_ = false;
  bool has_output_ = false;
  bool output_may_show_ = false;  // on the terminal, if only through a pipe

  std::mutex screen_;  // guards the next two, and each write
  size_t status_width_ = 0;
  bool cursor_mid_line_ = false;
};

}  // namespace dbcall::cli
