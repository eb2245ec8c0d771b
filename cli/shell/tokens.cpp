#include "cli/shell/tokens.hpp"

#include <algorithm>

#include "cli/console/text.hpp"

namespace dbcall::cli {
namespace {

using Kind = Token::Kind;
constexpr std::string_view kBlanks = " \t\n\r\f\v";
constexpr std::string_view kDigits = "0123456789";

size_t skip(std::string_view text, size_t from, std::string_view characters) {
  return std::min(text.find_first_not_of(characters, from), text.size());
}

// Text that was copied from a web page may hold no-break spaces.
size_t blank_bytes(std::string_view text) {
  if (text.empty()) return 0;
  const Character next = first_character(text);
  const bool is_blank = kBlanks.find(text[0]) != std::string_view::npos ||
                        (next.valid && (next.code == 0xa0 || next.code == 0x3000 || next.code == 0xfeff));
  return is_blank ? next.bytes : 0;
}

bool is_capital(char c) { return (c >= 'A' && c <= 'Z') || c == '_'; }
bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool continues_name(char c) {
  return is_capital(c) || is_digit(c) || (c >= 'a' && c <= 'z') || static_cast<unsigned char>(c) >= 0x80;
}

size_t end_of_name(std::string_view text, size_t at) {
  while (at < text.size() && continues_name(text[at]) && blank_bytes(text.substr(at)) == 0)
    at += first_character(text.substr(at)).bytes;
  return at;
}

// A numeric escape may end in a backslash of its own.
size_t end_of_character(std::string_view text, size_t at) {
  if (at + 1 >= text.size()) return text.size();
  if (text[at] != '\\') return at + first_character(text.substr(at)).bytes;
  if (text[at + 1] != 'x' && !is_digit(text[at + 1])) return at + 2;
  const size_t end = skip(text, at + 2, text[at + 1] == 'x' ? "0123456789abcdefABCDEF" : "01234567");
  return text.substr(end).starts_with('\\') ? end + 1 : end;
}

size_t end_of_number(std::string_view text) {
  if (text.starts_with("0'''")) return 4;
  if (text.starts_with("0'")) return end_of_character(text, 2);
  const size_t digits = skip(text, 0, kDigits);
  const bool has_radix = digits <= 2 && digits + 1 < text.size() && text[digits] == '\'';
  return end_of_name(text, has_radix && continues_name(text[digits + 1]) ? digits + 1 : digits);
}

Token quoted(std::string_view text) {
  for (size_t at = 1; at < text.size(); at = end_of_character(text, at)) {
    if (text[at] != text[0]) continue;
    if (++at == text.size() || text[at] != text[0]) return {Kind::Quoted, text.substr(0, at)};
  }
  return {Kind::Quoted, text, 0, true};
}

Token first_token(std::string_view text) {
  if (text.empty()) return {};
  const char first = text[0];
  if (first == '%') return {Kind::Comment, text.substr(0, text.find('\n'))};
  if (text.starts_with("/*")) {
    const size_t close = text.find("*/", 2);
    if (close == std::string_view::npos) return {Kind::Comment, text, 0, true};
    return {Kind::Comment, text.substr(0, close + 2)};
  }
  if (first == '.' && (text.size() == 1 || text[1] == '%' || blank_bytes(text.substr(1)) > 0))
    return {Kind::FullStop, text.substr(0, 1)};
  if (first == '\'' || first == '"' || first == '`') return quoted(text);
  if (is_digit(first)) return {Kind::Number, text.substr(0, end_of_number(text))};
  if (continues_name(first))
    return {is_capital(first) ? Kind::Variable : Kind::Name, text.substr(0, end_of_name(text, 0))};
  if (const size_t length = skip(text, 0, kSymbolCharacters); length > 0) return {Kind::Symbol, text.substr(0, length)};
  return {Kind::Punctuation, text.substr(0, 1)};
}

void append_on_one_line(std::string& out, std::string_view quoted_text) {
  for (size_t at = 0, end = 0; at < quoted_text.size(); at = end) {
    end = end_of_character(quoted_text, at);
    const std::string_view character = quoted_text.substr(at, end - at);
    out += character == "\n" ? "\\n" : (character == "\\\n" ? "\\c" : character);
  }
}

}  // namespace

Token next_token(std::string_view text, size_t from) {
  while (const size_t bytes = blank_bytes(text.substr(from))) from += bytes;
  Token token = first_token(text.substr(from));
  token.begin = from;
  return token;
}

std::string_view trimmed(std::string_view text) {
  text.remove_prefix(skip(text, 0, kBlanks));
  return text.substr(0, text.find_last_not_of(kBlanks) + 1);
}

std::string on_one_line(std::string_view text) {
  text = trimmed(text);
  if (text.find('\n') == std::string_view::npos) return std::string(text);
  std::string line;
  size_t kept = 0;
  for (Token token = next_token(text, 0); token.kind != Kind::End; token = next_token(text, token.end())) {
    if (token.kind == Kind::Comment) continue;
    if (token.begin > kept && !line.empty()) line += ' ';
    if (token.kind == Kind::Quoted) {
      append_on_one_line(line, token.text);
    } else {
      line += token.text;
    }
    kept = token.end();
  }
  return line;
}

}  // namespace dbcall::cli
