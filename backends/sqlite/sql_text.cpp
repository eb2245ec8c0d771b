#include "backends/sqlite/sql_text.hpp"

#include <algorithm>
#include <initializer_list>

#include "core/text.hpp"

namespace dbcall::sqlite {
namespace {

using Words = std::initializer_list<std::string_view>;

bool is_one_of(std::string_view word, Words words) { return std::ranges::find(words, word) != words.end(); }

bool contains_any(std::string_view text, Words parts) {
  return std::ranges::any_of(parts, [&](std::string_view part) { return text.find(part) != std::string_view::npos; });
}

bool is_name_character(char c) {
  return (c >= 'a' && c <= 'z') || (c >= '0' && c <= '9') || c == '_' || c == '$' ||
         static_cast<unsigned char>(c) > 127;
}

void skip_past(std::string_view& rest, std::string_view end) {
  const size_t at = rest.find(end);
  rest.remove_prefix(at == std::string_view::npos ? rest.size() : at + end.size());
}

std::string take_quoted(std::string_view& rest) {
  const char quote = rest[0] == '[' ? ']' : rest[0];
  std::string text;
  size_t at = 1;
  for (; at < rest.size(); ++at) {
    if (rest[at] == quote && (++at == rest.size() || rest[at] != quote)) break;
    text += rest[at];
  }
  rest.remove_prefix(at);
  return text;
}

bool is_symbol(const std::vector<Token>& tokens, size_t at, std::string_view symbol) {
  return at < tokens.size() && tokens[at].kind == Token::Kind::Symbol && tokens[at].text == symbol;
}

// A date function that is given no time uses the present one.
bool lacks_time_argument(const std::vector<Token>& tokens, size_t at) {
  const std::string& name = tokens[at].text;
  if (is_one_of(name, {"date", "time", "datetime", "julianday", "unixepoch"})) return is_symbol(tokens, at + 2, ")");
  return name == "strftime" && is_symbol(tokens, at + 3, ")");
}

}  // namespace

std::string fold_case(std::string_view text) {
  std::string folded(text);
  for (char& c : folded) c = ascii_lower(c);
  return folded;
}

ColumnType type_of(std::string_view declared_type) {
  if (declared_type == kLongNumberType) return ColumnType::LongNumber;
  const std::string type = fold_case(declared_type);
  const std::string word = type.substr(0, type.find_first_of(" \t\r\n("));
  if (word.starts_with("bool")) return ColumnType::Boolean;
  if (word == "date") return ColumnType::Date;
  if (word.starts_with("timestamp") || word.starts_with("datetime") || word == "smalldatetime") {
    return contains_any(type, {"tz", "offset", "with time zone"}) ? ColumnType::ZonedTimestamp : ColumnType::Timestamp;
  }
  if (is_one_of(word, {"char", "character", "nchar", "bpchar"}) && !contains_any(type, {"varying"})) {
    return contains_any(type, {"("}) ? ColumnType::PaddedText : ColumnType::Text;
  }
  if (contains_any(type, {"int"})) return ColumnType::Integer;
  if (contains_any(type, {"char", "clob", "text"})) return ColumnType::Text;
  if (contains_any(type, {"blob", "binary", "bytea"})) return ColumnType::Blob;
  if (contains_any(type, {"real", "floa", "doub"})) return ColumnType::Real;
  if (is_one_of(word, {"numeric", "decimal", "dec", "number", "num", "money"})) return ColumnType::Decimal;
  return ColumnType::Untyped;
}

Affinity affinity_of(std::string_view declared_type) {
  const std::string type = fold_case(declared_type);
  if (contains_any(type, {"int"})) return Affinity::Numeric;
  if (contains_any(type, {"char", "clob", "text"})) return Affinity::Text;
  return type.empty() || contains_any(type, {"blob"}) ? Affinity::None : Affinity::Numeric;
}

bool has_real_affinity(std::string_view declared_type) {
  const std::string type = fold_case(declared_type);
  return !contains_any(type, {"int"}) && contains_any(type, {"real", "floa", "doub"});
}

bool is_numeral(std::string_view text) {
  const auto skip = [&text](std::string_view characters, size_t most = std::string_view::npos) {
    const size_t length = std::min({text.find_first_not_of(characters), text.size(), most});
    text.remove_prefix(length);
    return length;
  };
  constexpr std::string_view kBlanks = " \t\n\v\f\r";
  constexpr std::string_view kDigits = "0123456789";
  skip(kBlanks);
  skip("+-", 1);
  size_t digits = skip(kDigits);
  if (skip(".", 1) > 0) digits += skip(kDigits);
  if (skip("eE", 1) > 0) {
    skip("+-", 1);
    if (skip(kDigits) == 0) return false;
  }
  skip(kBlanks);
  return digits > 0 && text.empty();
}

std::vector<Token> tokenize(std::string_view sql) {
  const std::string folded = fold_case(sql);
  std::vector<Token> tokens;
  for (std::string_view rest = folded; !rest.empty();) {
    const char first = rest[0];
    const size_t offset = folded.size() - rest.size();
    if (rest.starts_with("--")) {
      skip_past(rest, "\n");
    } else if (rest.starts_with("/*")) {
      rest.remove_prefix(2);
      skip_past(rest, "*/");
    } else if (first == '\'' || first == '"' || first == '`' || first == '[') {
      tokens.push_back({first == '\'' ? Token::Kind::Text : Token::Kind::Name, take_quoted(rest), offset});
    } else if (is_name_character(first)) {
      const auto length = static_cast<size_t>(std::ranges::find_if_not(rest, is_name_character) - rest.begin());
      tokens.push_back({Token::Kind::Name, std::string(rest.substr(0, length)), offset});
      rest.remove_prefix(length);
    } else {
      if (first > ' ') tokens.push_back({Token::Kind::Symbol, {first}, offset});
      rest.remove_prefix(1);
    }
  }
  return tokens;
}

bool has_table_option(const std::vector<Token>& definition, std::string_view option) {
  for (size_t at = definition.size(); at-- > 0 && !is_symbol(definition, at, ")");) {
    if (definition[at].text == option) return true;
  }
  return false;
}

bool uses_clock_or_chance(const std::vector<Token>& definition) {
  for (size_t at = 0; at < definition.size(); ++at) {
    const std::string& word = definition[at].text;
    if (is_one_of(word, {"now", "subsec", "subsecond", "current_date", "current_time", "current_timestamp"})) {
      return true;
    }
    if (is_symbol(definition, at + 1, "(") &&
        (is_one_of(word, {"random", "randomblob"}) || lacks_time_argument(definition, at))) {
      return true;
    }
  }
  return false;
}

}  // namespace dbcall::sqlite
