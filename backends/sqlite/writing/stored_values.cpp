#include "backends/sqlite/writing/stored_values.hpp"

#include "backends/sqlite/values.hpp"
#include "core/dates.hpp"

namespace dbcall::sqlite {
namespace {

std::string_view regular_text(ColumnType type, std::string_view text, std::string& buffer) {
  if (type == ColumnType::PaddedText) return text.substr(0, text.find_last_not_of(' ') + 1);
  if (type != ColumnType::Timestamp && type != ColumnType::ZonedTimestamp) return text;
  auto canonical = canonical_timestamp(text);
  return canonical ? std::string_view(buffer = std::move(*canonical)) : text;
}

std::string_view blob_as_read(ColumnType type, std::string_view bytes, std::string& buffer) {
  return type == ColumnType::PaddedText ? regular_text(type, bytes, buffer) : buffer = blob_text(bytes);
}

std::optional<std::string_view> truth_of(ColumnType type, Value number) {
  if (type != ColumnType::Boolean) return std::nullopt;
  if (number == Value::small_integer(1)) return "true";
  if (number == Value::small_integer(0)) return "false";
  return std::nullopt;
}

int bind_bytes(sqlite3_stmt* statement, int parameter, std::string_view bytes) {
  return sqlite3_bind_blob64(statement, parameter, bytes.empty() ? "" : bytes.data(), bytes.size(), SQLITE_TRANSIENT);
}

}  // namespace

Value stored_value(sqlite3_value* cell, Symbols& symbols) {
  if (sqlite3_value_type(cell) != SQLITE_BLOB || tagged_number(bytes_of(cell), symbols)) {
    return read_value(cell, symbols);
  }
  const Value bytes = symbols.atom(bytes_of(cell));
  return symbols.compound(symbols.atom("blob"), {&bytes, 1});
}

Value as_read(ColumnType type, Value stored, Symbols& symbols) {
  std::string buffer;
  if (stored.is_compound()) return symbols.atom(blob_as_read(type, symbols.text(symbols.arguments(stored)[0]), buffer));
  if (const auto truth = truth_of(type, stored)) return symbols.atom(*truth);
  if (!stored.is_text() || type == ColumnType::Text) return stored;
  return symbols.atom(regular_text(type, symbols.text(stored), buffer));
}

std::optional<std::string_view> text_as_read(ColumnType type, sqlite3_value* cell, std::string& buffer,
                                             Symbols& symbols) {
  const int stored_type = sqlite3_value_type(cell);
  if (stored_type == SQLITE_TEXT) return regular_text(type, text_of(cell), buffer);
  if (stored_type == SQLITE_BLOB && !tagged_number(bytes_of(cell), symbols)) {
    return blob_as_read(type, bytes_of(cell), buffer);
  }
  return type == ColumnType::Boolean ? truth_of(type, read_value(cell, symbols)) : std::nullopt;
}

int bind_value(sqlite3_stmt* statement, int parameter, Value value, ColumnType type, const Symbols& symbols) {
  if (value.is_small_integer()) return sqlite3_bind_int64(statement, parameter, value.as_small_integer());
  if (value.is_compound()) return bind_bytes(statement, parameter, symbols.text(symbols.arguments(value)[0]));
  if (type == ColumnType::Boolean && (value == "true"_atom || value == "false"_atom)) {
    return sqlite3_bind_int(statement, parameter, static_cast<int>(value == "true"_atom));
  }
  if (type == ColumnType::Blob && value.is_text()) {
    if (const auto bytes = parse_blob_text(symbols.text(value))) return bind_bytes(statement, parameter, *bytes);
  }
  return bind_cell(statement, parameter, to_cell(value, symbols));
}

void bind_row(Connection& connection, const Query& query, int first, Row stored, const Symbols& symbols) {
  for (const Value value : stored) {
    connection.check(bind_value(query.handle(), first++, value, ColumnType::Untyped, symbols));
  }
}

}  // namespace dbcall::sqlite
