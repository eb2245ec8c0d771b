#pragma once

#include <memory>

#include "backends/source.hpp"

namespace dbcall::sqlite {

class Connection;
class DatabaseFile;

// The connection must outlive the cursor. No rows are given once `file` has been disturbed.
std::unique_ptr<Cursor> open_cursor(Connection& connection, const Statement& statement, Symbols& symbols,
                                    DatabaseFile* file = nullptr);

}  // namespace dbcall::sqlite
