#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "cli/arguments/usage.hpp"
#include "dbcall/session.hpp"

// Reads the values of options. Each function throws UsageError, which names the option.
namespace dbcall::cli {

size_t index_of_choice(std::string_view option, std::string_view word, const std::vector<std::string>& names);

// The `meaning` of the choice whose `name` is the word.
template <typename Choices>
auto choose(std::string_view option, std::string_view word, const Choices& choices) {
  return choices[index_of_choice(option, word, names_of(choices))].meaning;
}

std::vector<SourceOption> parse_sources(const std::vector<std::string>& words);
std::vector<std::string> parse_passes(const std::vector<std::string>& words);
std::vector<PresetAnswer> parse_answers(const std::vector<std::string>& words);
double parse_seconds(std::string_view option, std::string_view word);
// In bytes. As in PostgreSQL, every unit is a power of 1024: M, MB and MiB are the same.
size_t parse_size(std::string_view option, std::string_view word);
size_t parse_count(std::string_view option, std::string_view word);

}  // namespace dbcall::cli
