#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/schema.hpp"

// What SQLite tells only through the text of a definition.
namespace dbcall::sqlite {

// A snapshot declares its ColumnType::LongNumber columns so. BLOB in the name keeps SQLite from converting values.
inline constexpr std::string_view kLongNumberType = "DBCALL_NUMBER_BLOB";

// SQLite ignores the case of ASCII letters only.
std::string fold_case(std::string_view text);

ColumnType type_of(std::string_view declared_type);
Affinity affinity_of(std::string_view declared_type);
// Whether a column of Affinity::Numeric turns integers into floating point.
bool has_real_affinity(std::string_view declared_type);
// Whether such a column turns the text into a number.
bool is_numeral(std::string_view text);

struct Token {
  enum class Kind : uint8_t { Name, Text, Symbol };
  Kind kind;
  std::string text;  // without quotes, and with its case folded
  size_t offset = 0;
};

std::vector<Token> tokenize(std::string_view sql);
// Whether a word follows the column list of a CREATE TABLE.
bool has_table_option(const std::vector<Token>& definition, std::string_view option);
bool uses_clock_or_chance(const std::vector<Token>& definition);

}  // namespace dbcall::sqlite
