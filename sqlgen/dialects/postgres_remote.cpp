#include "sqlgen/dialects/postgres_remote.hpp"

#include <fmt/core.h>

#include <memory>

#include "core/numbers/arithmetic.hpp"
#include "sqlgen/dialects/postgres_types.hpp"

namespace dbcall::postgres_sql {
namespace {

const Column& column_of(const SqlValue& value) { return value.table->columns[value.column]; }

// Empty unless its values are equal exactly when they are as rules read them.
std::string array_type_for(const SqlValue& value) {
  const Column& column = column_of(value);
  if (column.type > ColumnType::Text && value.stored.empty()) return {};  // only its text is at hand
  switch (column.type) {
    case ColumnType::Integer: return integer_type_of(column).name;
    case ColumnType::Decimal: return "numeric";
    case ColumnType::Text: return column.exact_equality ? "text" : "";
    case ColumnType::Date: return "date";
    case ColumnType::Timestamp: return "timestamp";
    case ColumnType::Uuid: return "uuid";
    default: return {};
  }
}

bool may_hold(const Column& column, Value key, Symbols& symbols) {
  if (column.type == ColumnType::Decimal) return key.is_number();
  if (column.type != ColumnType::Integer) {
    return key.is_text() && (column.type == ColumnType::Text || is_spelling(column.type, symbols.text(key)));
  }
  if (!key.is_number()) return false;
  const std::optional<int64_t> integer = to_int64(key, symbols);
  const int64_t highest = integer_type_of(column).highest;
  return integer && *integer <= highest && *integer >= -highest - 1;
}

}  // namespace

bool is_remote(const SqlValue& value) { return value.table != nullptr && value.table->is_remote && !value.is_derived; }

std::optional<KeyArray> keys_for(const SqlValue& column, const SqlValue& key, Symbols& symbols) {
  if (!is_remote(column) || !key.rows || key.table != nullptr) return std::nullopt;
  std::string type = array_type_for(column);
  if (type.empty()) return std::nullopt;
  RowSet keys(1);
  for (size_t row = 0; row < key.rows->size(); ++row) {
    const Row cell = (*key.rows)[row].subspan(key.column, 1);
    if (may_hold(column_of(column), cell[0], symbols)) {
      keys.insert(cell);
    } else if (is_time(column_of(column).type) && cell[0].is_text()) {
      return std::nullopt;  // it may be `infinity`, or a day BC
    }
  }
  if (keys.size() == 0) return std::nullopt;
  return KeyArray{std::make_shared<Relation>(std::move(keys).release()), std::move(type)};
}

std::optional<std::string> key_query_for(const SqlValue& column, const SqlValue& key, const std::string& rows) {
  const Column& own = column_of(column);
  const std::string type = array_type_for(column);
  if (type.empty() || !column.kinds.meets(key.kinds)) return std::nullopt;
  if (own.type == ColumnType::Integer) {
    const int64_t highest = integer_type_of(own).highest;
    return fmt::format("SELECT {0}::{1} FROM {2} WHERE {0} BETWEEN {3} AND {4}", key.text, type, rows, -highest - 1,
                       highest);
  }
  if (own.type == ColumnType::Decimal) return fmt::format("SELECT {}::numeric FROM {}", key.text, rows);
  if (own.type == ColumnType::Text) return fmt::format("SELECT {}::text COLLATE \"default\" FROM {}", key.text, rows);
  if (key.stored.empty() || column_of(key).type != own.type) return std::nullopt;
  return fmt::format("SELECT {}::{} FROM {}", key.stored, type, rows);
}

}  // namespace dbcall::postgres_sql
