#pragma once

namespace dbcall::sqlite {

class Connection;

// Registers dbcall_sum, dbcall_avg, dbcall_min and dbcall_max, each of one argument.
void add_aggregates(Connection& connection);

}  // namespace dbcall::sqlite
