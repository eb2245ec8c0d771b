#include "cli/arguments/option_values.hpp"

#include <unistd.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>
#include <optional>
#include <utility>

namespace dbcall::cli {
namespace {

[[noreturn]] void refuse(std::string_view option, std::string_view expected, std::string_view word) {
  std::string message = std::string(option) + " must be " + std::string(expected);
  if (!word.empty()) message += ", not '" + std::string(word) + "'";
  throw UsageError(message);
}

// Removes a finite number from the front of the text.
std::optional<double> take_number(std::string_view& text) {
  double number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || !std::isfinite(number)) return std::nullopt;
  text.remove_prefix(end - text.data());
  return number;
}

std::optional<double> bytes_in_unit(std::string_view spelling) {
  std::string unit;
  for (const unsigned char c : spelling) unit += static_cast<char>(std::tolower(c));
  if (unit.starts_with(' ')) unit.erase(0, 1);
  if (unit.empty() || unit == "b") return 1;
  const size_t prefix = std::string_view("kmgt").find(unit[0]);
  const std::string rest = unit.substr(1);
  if (prefix == std::string_view::npos || !(rest.empty() || rest == "b" || rest == "ib")) return std::nullopt;
  return std::pow(1024.0, static_cast<double>(prefix + 1));
}

bool is_source_name(std::string_view text) {
  const auto fits = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_' || c == '-' || c >= 0x80; };
  return !text.empty() && std::all_of(text.begin(), text.end(), fits);
}

SourceOption parse_source(const std::string& word) {
  const size_t sign = word.find('=');
  const bool named =
      sign != std::string::npos && is_source_name(word.substr(0, sign)) && access(word.c_str(), F_OK) != 0;
  SourceOption source = named ? SourceOption{word.substr(0, sign), word.substr(sign + 1)} : SourceOption{"", word};
  if (source.address.empty()) refuse("--db", "[NAME=]SOURCE, with a file, a folder or a postgresql:// URI", word);
  return source;
}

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

size_t index_of_choice(std::string_view option, std::string_view word, const std::vector<std::string>& names) {
  std::string expected;
  for (size_t i = 0; i < names.size(); ++i) {
    if (names[i] == word) return i;
    if (i > 0) expected += i + 1 == names.size() ? " or " : ", ";
    expected += names[i];
  }
  refuse(option, expected, word);
}

std::vector<SourceOption> parse_sources(const std::vector<std::string>& words) {
  std::vector<SourceOption> sources;
  for (const std::string& word : words) {
    SourceOption source = parse_source(word);
    for (const SourceOption& earlier : sources) {
      if (!source.name.empty() && earlier.name == source.name) {
        throw UsageError("--db gives the name '" + source.name + "' to two sources");
      }
    }
    sources.push_back(std::move(source));
  }
  return sources;
}

std::vector<std::string> parse_passes(const std::vector<std::string>& words) {
  if (words.empty()) return {};
  const std::vector<std::string> all = names_of(Session::passes());
  std::vector<std::string> choices = all;
  choices.emplace_back(kAllPasses);
  for (const std::string& word : words) index_of_choice("--no-pass", word, choices);
  return std::ranges::count(words, kAllPasses) == 0 ? words : all;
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

double parse_seconds(std::string_view option, std::string_view word) {
  constexpr double kCentury = 3.2e9;  // a clock's nanoseconds overflow not far past it
  std::string_view rest = word;
  const std::optional<double> seconds = take_number(rest);
  if (!seconds || *seconds < 0 || !(rest.empty() || rest == "s")) refuse(option, "a number of seconds", word);
  return std::min(*seconds, kCentury);
}

size_t parse_size(std::string_view option, std::string_view word) {
  constexpr double kLargest = 0x1p62;
  std::string_view rest = word;
  const double bytes = take_number(rest).value_or(0);
  const double size = bytes * bytes_in_unit(rest).value_or(0);
  if (size < 1 || size > kLargest) refuse(option, "a size such as 100M, 512MB or 1.5GiB", word);
  return static_cast<size_t>(size);
}

size_t parse_count(std::string_view option, std::string_view word) {
  size_t count = 0;
  const char* const last = word.data() + word.size();
  const auto [end, error] = std::from_chars(word.data(), last, count);
  if (error != std::errc() || end != last || count == 0) refuse(option, "a whole number from 1", word);
  return count;
}

}  // namespace dbcall::cli
