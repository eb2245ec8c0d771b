#include "cli/console/text.hpp"

#include <algorithm>
#include <array>
#include <clocale>
#include <cwchar>

namespace dbcall::cli {
namespace {

// Loading a locale is slow, so it waits for the first use. Null if the system has none for UTF-8.
locale_t utf8_locale() {
  static const locale_t utf8 = [] {
    const locale_t neutral = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    return neutral != nullptr ? neutral : newlocale(LC_CTYPE_MASK, "en_US.UTF-8", nullptr);
  }();
  return utf8;
}

// C0 and C1 controls, the line and paragraph separators, and the marks that reorder what follows them.
bool is_control(char32_t code) {
  return code < 0x20 || (code >= 0x7f && code < 0xa0) || (code >= 0x2028 && code <= 0x202e) ||
         (code >= 0x2066 && code <= 0x2069);
}

void append_escape(std::string& out, Character character) {
  switch (character.code) {
    case '\n': out += "\\n"; return;
    case '\r': out += "\\r"; return;
    case '\t': out += "\\t"; return;
    default: out += character.bytes == 1 ? "\\x" : "\\u"; append_hex(out, character.code, character.bytes == 1 ? 2 : 4);
  }
}

}  // namespace

Character first_character(std::string_view text) {
  constexpr std::array<char32_t, 5> kLeastCode{0, 0, 0x80, 0x800, 0x10000};
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return {lead, 1, true};
  const Character invalid{lead, 1, false};
  if (lead < 0xc0 || lead >= 0xf8) return invalid;
  const size_t bytes = lead < 0xe0 ? 2 : (lead < 0xf0 ? 3 : 4);
  if (text.size() < bytes) return invalid;
  char32_t code = lead & (0x7fU >> bytes);
  for (const unsigned char next : text.substr(1, bytes - 1)) {
    if ((next & 0xc0U) != 0x80) return invalid;
    code = code << 6U | (next & 0x3fU);
  }
  if (code < kLeastCode[bytes] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff)) return invalid;
  return {code, bytes, true};
}

size_t characters_in(std::string_view text) {
  size_t characters = 0;
  for (; !text.empty(); ++characters) text.remove_prefix(first_character(text).bytes);
  return characters;
}

size_t append_visible(std::string& out, std::string_view text) {
  size_t width = 0;
  while (true) {
    size_t plain = 0;
    while (plain < text.size() && text[plain] >= ' ' && text[plain] <= '~') ++plain;
    out.append(text.substr(0, plain));
    width += plain;
    text.remove_prefix(plain);
    if (text.empty()) return width;

    const Character character = first_character(text);
    if (character.valid && !is_control(character.code)) {
      out.append(text.substr(0, character.bytes));
      width += columns_of(character.code);
    } else {
      const size_t before = out.size();
      append_escape(out, character);
      width += out.size() - before;
    }
    text.remove_prefix(character.bytes);
  }
}

std::string visible(std::string_view text) {
  std::string out;
  append_visible(out, text);
  return out;
}

std::string visible_lines(std::string_view text) {
  std::string out;
  while (true) {
    const size_t end = text.find_first_of("\n\t");
    append_visible(out, text.substr(0, end));
    if (end == std::string_view::npos) return out;
    out += text[end];
    text.remove_prefix(end + 1);
  }
}

size_t visible_width(std::string_view text) {
  std::string unused;
  return append_visible(unused, text);
}

size_t columns_of(char32_t code) {
  if (code < 0x80) return 1;
  const Utf8Locale locale;
  const int width = wcwidth(static_cast<wchar_t>(code));
  return width < 0 ? 1 : width;
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  while (!text.empty()) {
    parts.push_back(text.substr(0, text.find(separator)));
    text.remove_prefix(std::min(parts.back().size() + 1, text.size()));
  }
  return parts;
}

Utf8Locale::Utf8Locale() : previous_(uselocale(utf8_locale())) {}

void append_hex(std::string& out, char32_t code, int digits) {
  constexpr std::string_view kDigits = "0123456789abcdef";
  while (digits-- > 0) out += kDigits[(code >> (4 * digits)) & 0xfU];
}

}  // namespace dbcall::cli
