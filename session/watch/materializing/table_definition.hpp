#pragma once

#include <string>
#include <vector>

#include "backends/source.hpp"
#include "session/watch/materializing/column_kinds.hpp"

namespace dbcall::watching {

// A materialized table as dbcall makes it. A comment marks it as dbcall's, and holds the version of its format.
struct TableDefinition {
  std::string schema;  // empty for SQLite, and for PostgreSQL's search path
  std::string name;
  std::vector<std::string> columns = {};
  std::vector<ColumnKind> kinds = {};
  size_t indexed = 0;  // the column by which PostgreSQL finds a row
};

// Whether dbcall made the table, and so may change its types. Throws Failure if its format is a later one.
bool is_made_by_dbcall(const Table& table, Symbols& symbols);

std::vector<std::string> sql_to_create(const TableDefinition& table, DialectKind dialect);
std::string sql_to_drop(const Table& table);
// Empties the table and gives its columns these kinds. What others have built on it stays. Nothing if a foreign key
// leads to it.
std::vector<std::string> sql_to_retype(const Table& table, const std::vector<ColumnKind>& kinds, Symbols& symbols);

}  // namespace dbcall::watching
