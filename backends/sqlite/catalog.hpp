#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "backends/sqlite/connection.hpp"

namespace dbcall::sqlite {

std::vector<std::string> list_tables(Connection& connection);
std::optional<Table> describe_table(Connection& connection, const std::string& name);
// The names, with their case folded, in the text of a view and of the views that it may use.
std::set<std::string> names_used_by(Connection& connection, const std::string& view);
double estimate_rows(Connection& connection, const Table& table);

}  // namespace dbcall::sqlite
