#include "frontend/syntax/characters.hpp"

#include <boost/locale/utf.hpp>
#include <boost/spirit/home/support/char_encoding/unicode/query.hpp>

#include "core/text.hpp"

namespace dbcall {
namespace {

namespace ucd = boost::spirit::ucd;
namespace utf = boost::locale::utf;

constexpr char32_t kFirstWide = 0x80;
constexpr char32_t kByteOrderMark = 0xFEFF;

bool in_class(char32_t code, ucd::properties::major_category category) {
  return ucd::get_major_category(code) == category;
}

}  // namespace

Character first_character(std::string_view text) {
  const char* at = text.data();
  const utf::code_point code = utf::utf_traits<char>::decode(at, text.data() + text.size());
  if (!is_code_point(code)) return {};
  return {code, static_cast<size_t>(at - text.data())};
}

bool is_valid_utf8(std::string_view text) {
  for (size_t size = 0; (size = first_character(text).size) > 0;) text.remove_prefix(size);
  return text.empty();
}

void append_character(std::string& out, char32_t code) { utf::utf_traits<char>::encode(code, std::back_inserter(out)); }

bool is_layout(char32_t code) {
  if (code < kFirstWide) return code == ' ' || (code >= '\t' && code <= '\r');
  // Joining two files leaves the mark of the second in the middle.
  return ucd::is_white_space(code) || code == kByteOrderMark;
}

bool is_symbol(char32_t code) {
  if (code >= kFirstWide) return in_class(code, ucd::properties::symbol);
  return std::string_view("+-*/\\^<>=~:.?@#&$").find(static_cast<char>(code)) != std::string_view::npos;
}

bool is_printable(char32_t code) { return code >= ' ' && (code < 0x7F || code >= 0xA0); }

bool starts_variable(char32_t code) {
  if (code < kFirstWide) return code == '_' || (code >= 'A' && code <= 'Z');
  return in_class(code, ucd::properties::letter) && ucd::is_uppercase(code);
}

bool starts_atom(char32_t code) {
  if (code < kFirstWide) return code >= 'a' && code <= 'z';
  return in_class(code, ucd::properties::letter) && !ucd::is_uppercase(code);
}

bool continues_name(char32_t code) {
  if (code < kFirstWide) return starts_atom(code) || starts_variable(code) || is_digit(code);
  return in_class(code, ucd::properties::letter) || in_class(code, ucd::properties::mark) ||
         ucd::get_category(code) == ucd::properties::decimal_number;
}

char32_t lower_case(char32_t code) {
  if (code < kFirstWide) return code >= 'A' && code <= 'Z' ? code - 'A' + 'a' : code;
  const char32_t lower = ucd::to_lowercase(code);
  return lower == 0 ? code : lower;
}

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view kLayout = " \t\n\r\f\v";
  const size_t first = text.find_first_not_of(kLayout);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(kLayout) + 1 - first);
}

}  // namespace dbcall
