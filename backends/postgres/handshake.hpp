#pragma once

#include <string>

struct pg_conn;

namespace dbcall::postgres {

// As PQconnectdb, which prints on stderr the warnings that a server greets with; this drops them. The caller owns the
// connection. Throws std::runtime_error.
pg_conn* connect_quietly(const std::string& settings);

}  // namespace dbcall::postgres
