#pragma once

#include <optional>
#include <string>
#include <vector>

#include "backends/sqlite/connection.hpp"

namespace dbcall::sqlite {

std::vector<std::string> list_tables(Connection& connection);
std::optional<Table> describe_table(Connection& connection, const std::string& name);
double estimate_rows(Connection& connection, const Table& table);

}  // namespace dbcall::sqlite
