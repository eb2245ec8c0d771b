#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "cli/console/input.hpp"
#include "cli/shell/completion.hpp"

namespace dbcall::cli {

// Reads lines from a terminal, with editing, history and completion.
class LineEditor {
 public:
  // Is given the line up to the cursor.
  using Complete = std::function<Completion(std::string_view)>;

  // Null if there is no terminal to draw on, or no libedit.
  static std::unique_ptr<LineEditor> open(Input& input, Console& console);
  virtual ~LineEditor() = default;

  // As ReadLine. `complete` may be empty.
  virtual std::optional<std::string> read_line(const std::string& prompt, const Complete& complete) = 0;
  // Adds a line to the history, and to its file.
  virtual void remember(const std::string& entry) = 0;
};

}  // namespace dbcall::cli
