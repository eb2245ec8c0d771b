#pragma once

#include "backends/capture/stored.hpp"
#include "backends/sqlite/connection.hpp"

// The tables and triggers of a change log in SQLite. All of these work within the connection's transaction.
namespace dbcall::capture {

// Throws if a table of the log is not ours, or is of a later format.
Installed installed_in(sqlite::Connection& connection);
void install_tables(sqlite::Connection& connection);
// Returns a line for each thing removed.
std::vector<std::string> remove_installed(sqlite::Connection& connection);

// The number under which the table's changes are logged, if that still goes on as it was set up.
std::optional<int64_t> captured_number(sqlite::Connection& connection, const std::string& table);
// Sets it up under a new number. Nothing if the table cannot have such triggers.
std::optional<int64_t> start_capturing(sqlite::Connection& connection, const Table& table);

}  // namespace dbcall::capture
