#include "sqlgen/dialects/sqlite_blobs.hpp"

namespace dbcall {
namespace {

// A BLOB column counts until it is converted.
bool is_converted_to_text(const SqlValue& value) {
  const ColumnType type = value.table->columns[value.column].type;
  return type == ColumnType::PaddedText || (type == ColumnType::Blob && !value.is_raw);
}

bool gives_blobs(const SqlValue& value) {
  if (value.rows || (value.table != nullptr && is_converted_to_text(value))) return false;
  if (!is_stored_column(value)) return true;
  const Column& column = value.table->columns[value.column];
  if (column.strict) return column.type == ColumnType::Blob;
  return value.table->catalog->holds_irregular_text(*value.table, value.column);
}

bool gives_spellings(const SqlValue& value, const Symbols& symbols) {
  if (value.rows)
    return !all_cells(value, [&](Value cell) { return !cell.is_text() || !spells_a_blob(symbols.text(cell)); });
  if (!is_stored_column(value)) return true;
  if (value.table->columns[value.column].type == ColumnType::Blob && !value.is_raw) return true;
  return value.table->catalog->holds_blob_spelling(*value.table, value.column);
}

bool is_cheaper_to_probe(const SqlValue& a, const SqlValue& b) {
  const auto is_scanned = [](const SqlValue& value) {
    return is_stored_column(value) && !value.table->columns[value.column].indexed;
  };
  if (a.rows || b.rows) return a.rows != nullptr;
  if (!is_scanned(a) || !is_scanned(b)) return !is_scanned(a);
  return a.table->catalog->estimated_rows(*a.table) <= b.table->catalog->estimated_rows(*b.table);
}

}  // namespace

bool spells_a_blob(std::string_view text) {
  return text.starts_with("\\x") && text.size() % 2 == 0 &&
         text.find_first_not_of("0123456789abcdef", 2) == std::string_view::npos;
}

bool may_hold_blobs(const SqlValue& value) {
  if (!value.kinds.text || value.constant || value.rows || value.long_numbers) return false;
  if (value.table == nullptr) return true;
  const Column& column = value.table->columns[value.column];
  if (column.strict || is_converted_to_text(value)) return false;
  const bool is_time = column.type == ColumnType::Timestamp || column.type == ColumnType::ZonedTimestamp;
  const bool is_converted_time = is_time && !value.stored.empty();  // no index serves it anyway
  return !column.indexed || is_converted_time || value.table->catalog->holds_irregular_text(*value.table, value.column);
}

bool is_stored_column(const SqlValue& value) {
  return value.table != nullptr && !value.table->is_view && !value.table->is_volatile;
}

bool may_spell_each_other(const SqlValue& a, const SqlValue& b, const Symbols& symbols) {
  const bool is_a_first = is_cheaper_to_probe(a, b);
  const SqlValue& first = is_a_first ? a : b;
  const SqlValue& second = is_a_first ? b : a;
  return (gives_blobs(first) && gives_spellings(second, symbols)) ||
         (gives_spellings(first, symbols) && gives_blobs(second));
}

}  // namespace dbcall
