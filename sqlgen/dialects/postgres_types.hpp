#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "core/schema.hpp"

// PostgreSQL's types, and the text that rules read them as.
namespace dbcall::postgres_sql {

bool is_time(ColumnType type);
bool is_date(std::string_view text);
// Whether this is exactly how some value of the type prints.
bool is_spelling(ColumnType type, std::string_view text);

const char* cast_to_stored(ColumnType type);
// From an expression that gives such a spelling.
std::string as_stored(ColumnType type, const std::string& text);

struct IntegerType {
  const char* name;
  int64_t highest;  // the lowest is one further from zero
};
IntegerType integer_type_of(const Column& column);

}  // namespace dbcall::postgres_sql
