#include "sqlgen/dialects/postgres_types.hpp"

#include <algorithm>

#include "core/dates.hpp"
#include "core/text.hpp"

namespace dbcall::postgres_sql {
namespace {

// `d` in the shape is a digit, and `x` a lower-case hex digit.
bool has_shape(std::string_view text, std::string_view shape) {
  return std::ranges::equal(text, shape, [](char c, char wanted) {
    const bool digit = is_digit(static_cast<unsigned char>(c));
    return wanted == 'd' ? digit : wanted == 'x' ? digit || (c >= 'a' && c <= 'f') : c == wanted;
  });
}

bool is_timestamp(std::string_view text) {
  constexpr size_t kWithMicroseconds = 26;
  return text.size() <= kWithMicroseconds && canonical_timestamp(text) == text && parse_date(text) &&
         text.substr(11, 2) < "24" && text.substr(17, 2) < "60";
}

}  // namespace

bool is_time(ColumnType type) {
  return type == ColumnType::Date || type == ColumnType::Timestamp || type == ColumnType::ZonedTimestamp;
}

bool is_date(std::string_view text) { return has_shape(text, "dddd-dd-dd") && parse_date(text); }

bool is_spelling(ColumnType type, std::string_view text) {
  switch (type) {
    case ColumnType::Boolean: return text == "true" || text == "false";
    case ColumnType::Date: return is_date(text);
    case ColumnType::Timestamp:
    case ColumnType::ZonedTimestamp: return is_timestamp(text);
    case ColumnType::Uuid: return has_shape(text, "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx");
    case ColumnType::PaddedText: return !text.ends_with(' ');
    case ColumnType::Blob:
      return text.starts_with("\\x") && text.size() % 2 == 0 &&
             has_shape(text.substr(2), std::string(text.size() - 2, 'x'));
    default: return false;
  }
}

const char* cast_to_stored(ColumnType type) {
  switch (type) {
    case ColumnType::Boolean: return "::boolean";
    case ColumnType::Date: return "::date";
    case ColumnType::Timestamp: return "::timestamp";
    case ColumnType::ZonedTimestamp: return "::timestamptz";
    case ColumnType::Uuid: return "::uuid";
    case ColumnType::PaddedText: return "::bpchar";
    case ColumnType::Blob: return "::bytea";
    default: return "::float8";
  }
}

std::string as_stored(ColumnType type, const std::string& text) {
  return type == ColumnType::ZonedTimestamp ? "(" + text + "::timestamp AT TIME ZONE 'UTC')"
                                            : text + cast_to_stored(type);
}

IntegerType integer_type_of(const Column& column) {
  if (column.declared_type == "smallint") return {"smallint", INT16_MAX};
  return column.declared_type == "integer" ? IntegerType{"integer", INT32_MAX} : IntegerType{"bigint", INT64_MAX};
}

}  // namespace dbcall::postgres_sql
