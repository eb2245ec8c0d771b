#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "dbcall/session.hpp"

// Reads the values of options. Each function throws UsageError, which names the option.
namespace dbcall::cli {

template <typename Meaning>
struct Choice {
  std::string_view name;
  Meaning meaning;
};

size_t index_of_choice(std::string_view option, std::string_view word, std::span<const std::string_view> names);

template <typename Meaning, size_t Count>
Meaning choose(std::string_view option, std::string_view word, const std::array<Choice<Meaning>, Count>& choices) {
  std::array<std::string_view, Count> names;
  for (size_t i = 0; i < Count; ++i) names[i] = choices[i].name;
  return choices[index_of_choice(option, word, names)].meaning;
}

std::vector<SourceOption> parse_sources(const std::vector<std::string>& words);
std::vector<std::string> parse_passes(const std::vector<std::string>& words);
double parse_seconds(std::string_view option, std::string_view word);
// In bytes. As in PostgreSQL, every unit is a power of 1024: M, MB and MiB are the same.
size_t parse_size(std::string_view option, std::string_view word);
size_t parse_count(std::string_view option, std::string_view word);

}  // namespace dbcall::cli
