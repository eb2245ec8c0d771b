#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "cli/shell/command_table.hpp"
#include "cli/shell/tokens.hpp"

namespace dbcall::cli {

// A goal, or a command.
struct Request {
  std::string command;  // as typed, without a backslash; empty for a goal
  std::string text;     // the goal or the command's argument, without a full stop
};

// Cuts the lines of the input into requests.
class Splitter {
 public:
  // Whether the rules give a word a meaning, so that without a backslash it is no command.
  using IsDefined = std::function<bool(std::string_view)>;

  explicit Splitter(IsDefined is_defined) : is_defined_(std::move(is_defined)) {}

  // Returns the requests that the line completes.
  std::vector<Request> add_line(std::string_view line);
  // Whether the line is a command in the middle of a goal, which goes on after it.
  bool interjects(std::string_view line) const;
  // The start of a request that has not ended.
  std::string_view pending() const { return std::string_view(text_).substr(start_); }
  bool is_in_quote() const { return is_open_; }
  // Ends the pending request, if there is one.
  std::optional<Request> finish();

 private:
  std::optional<Request> next();
  std::string take_command_word();
  bool stands_as_command(const Token& word) const;
  std::optional<Request> rest_of_goal();
  Request rest_of_line();
  Request cut(size_t end, size_t resume);

  IsDefined is_defined_;
  std::string text_;
  size_t start_ = 0;
  size_t scanned_ = 0;
  std::string command_;  // whose goal is pending
  int depth_ = 0;        // of brackets
  bool could_end_ = true;
  bool is_open_ = false;
};

}  // namespace dbcall::cli
