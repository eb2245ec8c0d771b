#pragma once

#include <sqlite3.h>

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "core/symbols.hpp"

namespace dbcall::sqlite {

// A number that neither an INTEGER nor a REAL holds exactly is a blob: this tag, then the number's text.
inline constexpr std::string_view kNumberTag = "dbcall:number:";

// A value as SQLite holds it. Each value has one such form, so that equal values are equal in SQL.
struct Cell {
  int type = SQLITE_NULL;
  int64_t integer = 0;
  double real = 0;
  std::string_view text;  // lives as long as the Symbols
  std::string blob;
};

// Throws StatementRefused for a value that is not a scalar.
Cell to_cell(Value value, const Symbols& symbols);
// The Symbols must outlive the binding.
int bind_cell(sqlite3_stmt* statement, int parameter, const Cell& cell);
// `text_lifetime` is SQLITE_STATIC or SQLITE_TRANSIENT.
void return_cell(sqlite3_context* context, const Cell& cell, sqlite3_destructor_type text_lifetime);
void return_text(sqlite3_context* context, std::string_view text);

Value read_value(sqlite3_value* cell, Symbols& symbols);
std::string_view text_of(sqlite3_value* cell);
std::string_view bytes_of(sqlite3_value* cell);
std::optional<Value> tagged_number(std::string_view blob, Symbols& symbols);

// `\x` and hex, and back.
std::string blob_text(std::string_view blob);
std::optional<std::string> parse_blob_text(std::string_view text);

}  // namespace dbcall::sqlite
