#include "cli/shell/splitter.hpp"

#include <algorithm>
#include <utility>

namespace dbcall::cli {
namespace {

using Kind = Token::Kind;

// The word after a backslash that starts the text. A goal may start with \+, which is none.
std::string_view backslash_word(std::string_view text) {
  if (text.starts_with("\\?")) return "?";
  if (!text.starts_with('\\')) return "";
  const Token word = next_token(text, 1);
  return word.begin == 1 && (word.kind == Kind::Name || word.kind == Kind::Variable) ? word.text : "";
}

}  // namespace

std::vector<Request> Splitter::add_line(std::string_view line) {
  if (interjects(line)) return Splitter(is_defined_).add_line(line);
  text_.erase(0, start_).append(line) += '\n';
  scanned_ -= std::exchange(start_, 0);
  std::vector<Request> requests;
  while (std::optional<Request> request = next()) requests.push_back(std::move(*request));
  return requests;
}

bool Splitter::interjects(std::string_view line) const {
  return !pending().empty() && !is_open_ && find_shell_command(backslash_word(trimmed(line)), true) != nullptr;
}

std::optional<Request> Splitter::finish() {
  if (pending().empty()) return std::nullopt;
  return cut(text_.size(), text_.size());
}

std::optional<Request> Splitter::next() {
  if (scanned_ == start_ && command_.empty()) {
    Token first = next_token(text_, start_);
    while (first.kind == Kind::Comment && !first.is_open) first = next_token(text_, first.end());
    start_ = first.begin;
    command_ = take_command_word();
    scanned_ = start_;
    const ShellCommand* const command = find_shell_command(command_, true);
    if (!command_.empty() && (command == nullptr || !command->takes_goal())) return rest_of_line();
  }
  return rest_of_goal();
}

std::string Splitter::take_command_word() {
  if (const std::string_view word = backslash_word(pending()); !word.empty()) {
    start_ += 1 + word.size();
    return std::string(word);
  }
  const Token word = next_token(text_, start_);
  if (find_shell_command(word.text, false) == nullptr || !stands_as_command(word)) return "";
  start_ = word.end();
  return std::string(word.text);
}

// `format csv` and `help` are commands, but not `format("hello")` or `why = X`.
bool Splitter::stands_as_command(const Token& word) const {
  const Token after = next_token(text_, word.end());
  const bool is_alone = after.kind == Kind::End || after.kind == Kind::FullStop || after.kind == Kind::Comment ||
                        (after.text == ";" && next_token(text_, after.end()).kind == Kind::End);
  if (is_alone) return !is_defined_(word.text);
  const bool is_operator_or_bracket =
      after.kind == Kind::Punctuation || (after.kind == Kind::Symbol && after.text != "\\+");
  return after.begin > word.end() && !is_operator_or_bracket;
}

// After a command the full stop is optional, on a line that leaves nothing open.
std::optional<Request> Splitter::rest_of_goal() {
  for (Token token = next_token(text_, scanned_); token.kind != Kind::End; token = next_token(text_, scanned_)) {
    is_open_ = token.is_open;
    if (is_open_) return std::nullopt;
    if (token.kind == Kind::FullStop) return cut(token.begin, token.end());
    scanned_ = token.end();
    if (token.kind == Kind::Comment) continue;
    depth_ += token.opens() ? 1 : (token.closes() ? -1 : 0);
    could_end_ = token.kind != Kind::Symbol && token.text != "," && token.text != ";" && token.text != "is";
  }
  if (command_.empty() || depth_ > 0 || !could_end_) return std::nullopt;
  return finish();
}

Request Splitter::rest_of_line() {
  Token token = next_token(text_, start_);
  const auto is_remark = [&] {
    return token.text.starts_with('%') && trimmed(text_.substr(token.begin - 1, 1)).empty();
  };
  while (token.kind != Kind::End && token.kind != Kind::FullStop && !is_remark())
    token = next_token(text_, token.end());
  Request request = cut(token.begin, token.end());
  if (request.text.ends_with(';')) request.text.pop_back();
  return request;
}

Request Splitter::cut(size_t end, size_t resume) {
  Request request{std::exchange(command_, {}), std::string(trimmed(pending().substr(0, end - start_)))};
  if (request.text.starts_with('%') && request.text.find('\n') == std::string::npos) request.text.clear();
  start_ = scanned_ = resume;
  depth_ = 0;
  could_end_ = true;
  is_open_ = false;
  return request;
}

}  // namespace dbcall::cli
