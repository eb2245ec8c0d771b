#include "cli/console/passwords.hpp"

#include <algorithm>
#include <cctype>
#include <string_view>

namespace dbcall::cli {
namespace {

constexpr size_t kNone = std::string::npos;
constexpr std::string_view kMask = "***";

void mask(std::string& text, size_t begin, size_t end, size_t& offset) {
  text.replace(begin, end - begin, kMask);
  if (offset >= end) {
    offset = offset - (end - begin) + kMask.size();
  } else if (offset > begin) {
    offset = begin;
  }
}

// A mistyped URI may hold a bare /, @ or space in its password, so this errs towards hiding too much.
size_t end_of_password(std::string_view text, size_t begin) {
  const std::string_view word = text.substr(begin, text.find_first_of(" \t\n", begin) - begin);
  if (const size_t at = word.rfind('@'); at != kNone) return begin + at;
  const size_t digits = word.find_first_not_of("0123456789");
  const bool is_port = digits == kNone || (digits > 0 && std::ispunct(static_cast<unsigned char>(word[digits])) != 0);
  return is_port ? kNone : text.find('@', begin);
}

void hide_in_authorities(std::string& text, size_t& offset) {
  for (size_t at = text.find("://"); at != kNone; at = text.find("://", at + 1)) {
    const size_t colon = text.find_first_of(":/ ", at + 3);
    if (colon == kNone || text[colon] != ':') continue;
    if (const size_t end = end_of_password(text, colon + 1); end != kNone) mask(text, colon + 1, end, offset);
  }
}

void hide_in_parameters(std::string& text, size_t& offset) {
  constexpr std::string_view kKey = "password=";
  for (size_t at = text.find(kKey); at != kNone; at = text.find(kKey, at + 1)) {
    const size_t begin = at + kKey.size();
    const bool quoted = begin < text.size() && text[begin] == '\'';
    size_t end = std::min(quoted ? text.find('\'', begin + 1) : text.find_first_of("& \t\n", begin), text.size());
    // The quote that closes the address in a rule or a message stays.
    if (const size_t quote = text.find_last_of("'\"", end - 1); !quoted && quote != kNone && quote > begin) {
      if (text.find_first_not_of("'\"),.:;", quote) >= end) end = quote;
    }
    if (end > begin) mask(text, begin, end, offset);
  }
}

}  // namespace

std::string hide_passwords(std::string text, size_t& offset) {
  hide_in_parameters(text, offset);
  hide_in_authorities(text, offset);
  return text;
}

std::string hide_passwords(std::string text) {
  size_t offset = 0;
  return hide_passwords(std::move(text), offset);
}

}  // namespace dbcall::cli
