#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "cli/console/console.hpp"

namespace dbcall::cli {

// Shows a prompt on standard error, and reads a line without its end. Nothing at the end of input, or after a signal.
using ReadLine = std::function<std::optional<std::string>(const std::string& prompt)>;

// Standard input. Goals and the answers to questions come through the one buffer.
class Input {
 public:
  enum class Reach : uint8_t {
    Exact,  // what is not asked for is left to the next program
    Ahead,
  };
  enum class Arrival : uint8_t { Text, Nothing, End };

  Input(Console& console, Reach reach) : console_(console), reach_(reach) {}

  bool is_terminal() const;
  // As ReadLine. An empty prompt prints nothing.
  std::optional<std::string> read_line(const std::string& prompt);

  // For a line editor.
  std::string_view buffered() const { return std::string_view(buffer_).substr(taken_); }
  void take(size_t bytes) { taken_ += bytes; }
  void add(char key) { buffer_ += key; }
  // Adds to the buffer what there is to read. It waits for a while if `patient`, but never past a signal.
  Arrival fill(bool patient);

 private:
  Console& console_;
  Reach reach_;
  std::string buffer_;
  size_t taken_ = 0;
};

}  // namespace dbcall::cli
