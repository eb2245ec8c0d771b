#pragma once

#include "backends/sqlite/connection.hpp"

// A stored value is a cell exactly as SQLite holds it, so that it can be bound again: a blob is the term blob(Bytes).
namespace dbcall::sqlite {

Value stored_value(sqlite3_value* cell, Symbols& symbols);
// What a rule reads from a column of this type that holds it. This must agree with Dialect::column.
Value as_read(ColumnType type, Value stored, Symbols& symbols);
// The same without interning: nothing if it is null or a number. The text may live in `buffer`.
std::optional<std::string_view> text_as_read(ColumnType type, sqlite3_value* cell, std::string& buffer,
                                             Symbols& symbols);

// Binds a stored value, or a rule's value in the form that a column of this type keeps it in. Returns SQLite's code.
int bind_value(sqlite3_stmt* statement, int parameter, Value value, ColumnType type, const Symbols& symbols);
// Binds stored values from the parameter `first` on.
void bind_row(Connection& connection, const Query& query, int first, Row stored, const Symbols& symbols);

}  // namespace dbcall::sqlite
