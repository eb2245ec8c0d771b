#include "backends/commit/words.hpp"

#include <algorithm>
#include <charconv>

#include "core/diagnostics.hpp"

namespace dbcall::commit {
namespace {

constexpr std::string_view kHexDigits = "0123456789abcdef";

bool is_plain(unsigned char c) { return c > ' ' && c < 0x7f && c != '"' && c != '\'' && c != '\\' && c != '%'; }

// Removes all up to the separator, and that too.
std::string_view take_until(std::string_view& text, char separator) {
  const std::string_view taken = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(text.size(), taken.size() + 1));
  return taken;
}

uint64_t number_in(std::string_view digits, int base) {
  uint64_t number = 0;
  const char* end = digits.data() + digits.size();
  const auto [stop, error] = std::from_chars(digits.data(), end, number, base);
  if (error != std::errc() || stop != end) WordReader::damaged();
  return number;
}

}  // namespace

std::string sql_literal(std::string_view words) {
  if (words.find_first_of("'\\") != std::string_view::npos) WordReader::damaged();
  return '\'' + std::string(words) + '\'';
}

WordWriter& WordWriter::line(std::string_view keyword) {
  if (!written_.empty()) written_ += '\n';
  written_ += keyword;
  return *this;
}

WordWriter& WordWriter::word(std::string_view word) {
  (written_ += ' ') += word;
  return *this;
}

WordWriter& WordWriter::text(std::string_view text) {
  written_ += " \"";
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    if (is_plain(byte)) {
      written_ += c;
    } else {
      written_ += {'%', kHexDigits[byte >> 4], kHexDigits[byte & 15]};
    }
  }
  written_ += '"';
  return *this;
}

WordWriter& WordWriter::value(Value scalar, const Symbols& symbols) {
  if (scalar.is_null()) return word("null");
  if (scalar.is_text()) return text(symbols.text(scalar));
  append_number(written_ += ' ', scalar, symbols);
  return *this;
}

void WordReader::damaged() { throw Failure("its record in dbcall_commits is damaged"); }

bool WordReader::line(std::string_view keyword) {
  if (!at_line_end()) damaged();
  std::string_view rest = rest_;
  std::string_view next = take_until(rest, '\n');
  if (take_until(next, ' ') != keyword) return false;
  rest_ = rest;
  line_ = next;
  return true;
}

void WordReader::expect_end() const {
  if (!line_.empty() || !rest_.empty()) damaged();
}

std::string_view WordReader::word() {
  if (at_line_end()) damaged();
  return take_until(line_, ' ');
}

uint64_t WordReader::count() { return number_in(word(), 10); }

std::string WordReader::text() {
  const std::string_view quoted = word();
  if (quoted.size() < 2 || !quoted.starts_with('"') || !quoted.ends_with('"')) damaged();
  std::string text;
  for (size_t at = 1; at + 1 < quoted.size(); ++at) {
    if (quoted[at] == '%') {
      text += static_cast<char>(number_in(quoted.substr(at + 1, 2), 16));
      at += 2;
    } else {
      text += quoted[at];
    }
  }
  return text;
}

Value WordReader::value(Symbols& symbols) {
  if (line_.starts_with('"')) return symbols.atom(text());
  const std::string_view bare = word();
  if (bare == "null") return Value::null();
  try {
    if (const auto number = parse_number(bare, symbols)) return *number;
  } catch (const ValueError&) {
    damaged();
  }
  damaged();
}

}  // namespace dbcall::commit
