#include "cli/questions.hpp"

#include "cli/invocation.hpp"
#include "cli/text.hpp"

namespace dbcall::cli {
namespace {

// The first = outside brackets and quotes, so that a key may hold one; or else just the first.
size_t end_of_key(const std::string& word) {
  char quote = 0;
  int depth = 0;
  for (size_t i = 0; i < word.size(); ++i) {
    const char next = word[i];
    if (quote != 0) {
      if (next == quote) quote = 0;
    } else if (next == '\'' || next == '"') {
      quote = next;
    } else if (next == '(' || next == '[' || next == '{') {
      ++depth;
    } else if (next == ')' || next == ']' || next == '}') {
      --depth;
    } else if (next == '=' && depth == 0) {
      return i;
    }
  }
  return word.find('=');
}

}  // namespace

std::optional<std::string> put_question(const Question& question, Console& console, const ReadLine& read_line) {
  for (const std::string& remark : question.remarks) console.print_error_line(visible(remark) + "\n");
  return read_line(visible(question.prompt + " [" + question.expected + "] "));
}

std::vector<PresetAnswer> parse_answers(const std::vector<std::string>& words) {
  std::vector<PresetAnswer> answers;
  for (const std::string& word : words) {
    const size_t equals = end_of_key(word);
    if (equals == std::string::npos || word.find_first_not_of(' ') == equals)
      throw UsageError("--answer takes KEY=VALUE, not '" + word + "'");
    answers.push_back({word.substr(0, equals), word.substr(equals + 1)});
  }
  return answers;
}

}  // namespace dbcall::cli
