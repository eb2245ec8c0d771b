#include "backends/sqlite/values.hpp"

#include <cmath>
#include <new>

#include "backends/source.hpp"

namespace dbcall::sqlite {
namespace {

constexpr std::string_view kHexDigits = "0123456789abcdef";

// SQLite takes a null pointer for NULL, even with a length of zero.
const char* data_of(std::string_view text) { return text.empty() ? "" : text.data(); }

}  // namespace

Cell to_cell(Value value, const Symbols& symbols) {
  Cell cell;
  if (value.is_null()) return cell;
  if (value.is_text()) {
    cell.type = SQLITE_TEXT;
    cell.text = symbols.text(value);
  } else if (!value.is_number()) {
    throw StatementRefused("SQL has no value for a list or a compound term");
  } else if (const auto integer = value.is_small_integer() ? value.as_small_integer() : to_int64(value, symbols)) {
    cell.type = SQLITE_INTEGER;
    cell.integer = *integer;
  } else if (const auto real = to_exact_double(value, symbols); real && !std::isnan(*real)) {
    cell.type = SQLITE_FLOAT;
    cell.real = *real;
  } else {
    cell.type = SQLITE_BLOB;
    cell.blob = kNumberTag;
    append_number(cell.blob, value, symbols);
  }
  return cell;
}

int bind_cell(sqlite3_stmt* statement, int parameter, const Cell& cell) {
  switch (cell.type) {
    case SQLITE_INTEGER: return sqlite3_bind_int64(statement, parameter, cell.integer);
    case SQLITE_FLOAT: return sqlite3_bind_double(statement, parameter, cell.real);
    case SQLITE_TEXT:
      return sqlite3_bind_text64(statement, parameter, data_of(cell.text), cell.text.size(), SQLITE_STATIC,
                                 SQLITE_UTF8);
    case SQLITE_BLOB:
      return sqlite3_bind_blob64(statement, parameter, cell.blob.data(), cell.blob.size(), SQLITE_TRANSIENT);
    default: return sqlite3_bind_null(statement, parameter);
  }
}

void return_cell(sqlite3_context* context, const Cell& cell, sqlite3_destructor_type text_lifetime) {
  switch (cell.type) {
    case SQLITE_INTEGER: return sqlite3_result_int64(context, cell.integer);
    case SQLITE_FLOAT: return sqlite3_result_double(context, cell.real);
    case SQLITE_TEXT:
      return sqlite3_result_text64(context, data_of(cell.text), cell.text.size(), text_lifetime, SQLITE_UTF8);
    case SQLITE_BLOB: return sqlite3_result_blob64(context, cell.blob.data(), cell.blob.size(), SQLITE_TRANSIENT);
    default: return sqlite3_result_null(context);
  }
}

void return_text(sqlite3_context* context, std::string_view text) {
  sqlite3_result_text64(context, data_of(text), text.size(), SQLITE_TRANSIENT, SQLITE_UTF8);
}

Value read_value(sqlite3_value* cell, Symbols& symbols) {
  switch (sqlite3_value_type(cell)) {
    case SQLITE_INTEGER: {
      const int64_t integer = sqlite3_value_int64(cell);
      return Value::fits_small_integer(integer) ? Value::small_integer(integer) : integer_value(integer, symbols);
    }
    case SQLITE_FLOAT: return real_value(sqlite3_value_double(cell), symbols);
    case SQLITE_TEXT: return symbols.atom(text_of(cell));
    case SQLITE_BLOB: {
      const std::string_view blob = bytes_of(cell);
      const auto number = tagged_number(blob, symbols);
      return number ? *number : symbols.atom(blob_text(blob));
    }
    default: return Value::null();
  }
}

std::string_view text_of(sqlite3_value* cell) {
  const auto* text = reinterpret_cast<const char*>(sqlite3_value_text(cell));
  if (text == nullptr && sqlite3_value_type(cell) != SQLITE_NULL) throw std::bad_alloc();
  return {text, static_cast<size_t>(sqlite3_value_bytes(cell))};
}

std::string_view bytes_of(sqlite3_value* cell) {
  const auto* bytes = static_cast<const char*>(sqlite3_value_blob(cell));
  return {bytes, static_cast<size_t>(sqlite3_value_bytes(cell))};
}

std::optional<Value> tagged_number(std::string_view blob, Symbols& symbols) {
  if (!blob.starts_with(kNumberTag)) return std::nullopt;
  try {
    return parse_number(blob.substr(kNumberTag.size()), symbols);
  } catch (const ValueError&) {
    return std::nullopt;  // no number of ours, so an ordinary blob
  }
}

std::string blob_text(std::string_view blob) {
  std::string text = "\\x";
  text.reserve(2 + 2 * blob.size());
  for (const char byte : blob) {
    text += kHexDigits[static_cast<unsigned char>(byte) >> 4];
    text += kHexDigits[static_cast<unsigned char>(byte) & 15];
  }
  return text;
}

std::optional<std::string> parse_blob_text(std::string_view text) {
  if (!text.starts_with("\\x") || text.size() % 2 != 0) return std::nullopt;
  std::string blob;
  for (size_t i = 2; i < text.size(); i += 2) {
    const size_t high = kHexDigits.find(text[i]);
    const size_t low = kHexDigits.find(text[i + 1]);
    if (high == std::string_view::npos || low == std::string_view::npos) return std::nullopt;
    blob += static_cast<char>(high << 4 | low);
  }
  return blob;
}

}  // namespace dbcall::sqlite
