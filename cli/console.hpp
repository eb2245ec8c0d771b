#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "dbcall/error.hpp"

namespace dbcall::cli {

// Standard output could not be written.
struct OutputLost {
  int error_number;
};

// Buffered standard output, and standard error in order with it. Any method may throw OutputLost.
class Console {
 public:
  Console();

  bool is_terminal() const { return is_terminal_; }

  // Answers are built in place: append whole lines to what begin_lines() returns, then call end_lines().
  std::string& begin_lines() {
    if (mid_line_) buffer_ += '\n';
    mid_line_ = false;
    return buffer_;
  }
  void end_lines() {
    if (buffer_.size() >= kCapacity || is_terminal_) flush();
  }
  void print(std::string_view text);
  void flush();

  void print_error(std::string_view text);
  // Starts on a line of its own.
  void print_error_line(std::string_view text);
  void report(const Diagnostic& diagnostic);

 private:
  static constexpr size_t kCapacity = size_t{64} * 1024;

  std::string buffer_;
  bool is_terminal_;
  bool mid_line_ = false;
  bool error_mid_line_ = false;
};

}  // namespace dbcall::cli
