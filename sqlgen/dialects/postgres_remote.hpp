#pragma once

#include <optional>
#include <string>

#include "core/symbols.hpp"
#include "sqlgen/sql_value.hpp"

// postgres_fdw fetches a whole table to join it with local rows, but sends a test against an array to the table's
// server. So such a join gets that test too. The array has the column's own type, or the server could not hash it.
namespace dbcall::postgres_sql {

// Whether it is a column of a remote table itself.
bool is_remote(const SqlValue& value);

struct KeyArray {
  RelationRef keys;  // one column
  std::string type;
};
// Of the rows that `key` comes from, the values that the column may hold. Nothing if there is no such array.
std::optional<KeyArray> keys_for(const SqlValue& column, const SqlValue& key, Symbols& symbols);
// The same from a query, where `key` is a column of the common table `rows`.
std::optional<std::string> key_query_for(const SqlValue& column, const SqlValue& key, const std::string& rows);

}  // namespace dbcall::postgres_sql
