#pragma once

#include "backends/sqlite/connection.hpp"

namespace dbcall::sqlite {

// Registers the table-valued function dbcall_rows(?N, count), whose columns c0 to c31 are those of the rows bound to
// the parameter. `count` is a literal that tells the planner how many there are.
void add_rows_table(Connection& connection);
// The Symbols must outlive the binding.
int bind_rows(sqlite3_stmt* statement, int parameter, RelationRef rows, const Symbols& symbols);

}  // namespace dbcall::sqlite
