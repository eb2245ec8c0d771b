#include "backends/capture/whole_rows.hpp"

namespace dbcall::capture {
namespace {

std::string sqlite_value(const Column& column, const std::string& reference) {
  switch (column.type) {
    case ColumnType::Boolean:
      return "CASE " + reference + " WHEN 1 THEN 'true' WHEN 0 THEN 'false' ELSE " + reference + " END";
    case ColumnType::PaddedText: return "rtrim(" + reference + ")";
    case ColumnType::Blob: return "dbcall_text(" + reference + ")";
    case ColumnType::Timestamp:
    case ColumnType::ZonedTimestamp: return "dbcall_time(" + reference + ")";
    default: return reference;
  }
}

std::string postgres_value(const Column& column, const std::string& reference) {
  switch (column.type) {
    case ColumnType::Integer:
    case ColumnType::Decimal: return reference;
    case ColumnType::Real: return reference + "::text::numeric";
    case ColumnType::ZonedTimestamp: return "(" + reference + " AT TIME ZONE 'UTC')::text";
    default: return reference + "::text";
  }
}

}  // namespace

std::string value_as_read(DialectKind dialect, const Column& column, const std::string& reference) {
  return dialect == DialectKind::Sqlite ? sqlite_value(column, reference) : postgres_value(column, reference);
}

}  // namespace dbcall::capture
