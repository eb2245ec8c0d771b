#pragma once

#include <vector>

#include "cli/input.hpp"
#include "dbcall/question.hpp"

namespace dbcall::cli {

// Puts a question to the user. Nothing at the end of input.
std::optional<std::string> put_question(const Question& question, Console& console, const ReadLine& read_line);

// The values of --answer. Throws UsageError.
std::vector<PresetAnswer> parse_answers(const std::vector<std::string>& words);

}  // namespace dbcall::cli
