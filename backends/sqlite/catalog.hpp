#pragma once

#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "backends/sqlite/connection.hpp"

namespace dbcall::sqlite {

std::vector<std::string> list_tables(Connection& connection);
std::optional<Table> describe_table(Connection& connection, const std::string& name);
// The names, with their case folded, in the text of a view and of the views that it may use.
std::set<std::string> names_used_by(Connection& connection, const std::string& view);
// Of a stored table's column, with its case folded.
std::string collation_of(Connection& connection, const Table& table, const Column& column);
// Any other collation is that of the program that made the database.
bool is_built_in(std::string_view collation);
// False for a view, and for a table WITHOUT ROWID.
bool has_rowid(Connection& connection, const std::string& table);
double estimate_rows(Connection& connection, const Table& table);

}  // namespace dbcall::sqlite
