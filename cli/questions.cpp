#include "cli/questions.hpp"

#include "cli/invocation.hpp"

namespace dbcall::cli {

std::optional<std::string> put_question(const Question& question, Console& /*console*/, const ReadLine& read_line) {
  return read_line(question.prompt + " ");
}

std::vector<PresetAnswer> parse_answers(const std::vector<std::string>& words) {
  std::vector<PresetAnswer> answers;
  for (const std::string& word : words) {
    const size_t equals = word.find('=');
    if (equals == std::string::npos) throw UsageError("--answer takes KEY=VALUE");
    answers.push_back({word.substr(0, equals), word.substr(equals + 1)});
  }
  return answers;
}

}  // namespace dbcall::cli
