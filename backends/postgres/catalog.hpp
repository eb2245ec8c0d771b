#pragma once

#include <string>
#include <vector>

#include "backends/postgres/connection.hpp"

// An empty `schema` stands for the search path.
namespace dbcall::postgres {

// Outside any transaction. Throws unless the schema exists and this user may use it.
void check_schema(Connection& connection, const std::string& schema);
std::vector<std::string> list_tables(Connection& connection, const std::string& schema);
std::vector<Table> describe_tables(Connection& connection, const std::string& schema,
                                   const std::vector<std::string>& names);
double estimate_rows(Connection& connection, const Table& table);

}  // namespace dbcall::postgres
