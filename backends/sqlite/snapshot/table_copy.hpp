#pragma once

#include <vector>

#include "backends/sqlite/connection.hpp"

namespace dbcall::sqlite {

// Creates and fills one table of a snapshot, and returns the number of rows.
size_t copy_table(Connection& connection, const Table& table, const std::vector<size_t>& columns, Cursor& rows,
                  const Symbols& symbols, const Limits& limits);

}  // namespace dbcall::sqlite
