#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <utility>

namespace dbcall {

// Small jobs on UTF-8 text, for messages and SQL. None depends on the locale.

constexpr bool is_digit(char32_t code) { return code >= '0' && code <= '9'; }
constexpr char ascii_lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }
constexpr char ascii_upper(char c) { return c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c; }
// Whether the byte is not in the middle of one.
constexpr bool starts_character(char byte) { return (static_cast<unsigned char>(byte) & 0xC0) != 0x80; }

// The text of each item, with the separator between them.
template <typename Items, typename TextOf>
std::string listed(const Items& items, const TextOf& text_of, std::string_view separator = ", ") {
  std::string text;
  std::string_view before;
  for (const auto& item : items) text.append(std::exchange(before, separator)).append(text_of(item));
  return text;
}
std::string joined(std::span<const std::string> parts, std::string_view separator = ", ");
// "a, b and c".
std::string in_words(std::span<const std::string> parts, std::string_view conjunction = "and");
// "1 row", "2 rows".
std::string counted(size_t count, std::string_view noun);
// As SQL quotes a name or a text: the quote itself is written twice.
std::string in_quotes(std::string_view text, char quote);

}  // namespace dbcall
