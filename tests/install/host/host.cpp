// host URI FILE: counts the products in each database, on its own connection and through dbcall.

#include <fmt/core.h>
#include <libpq-fe.h>
#include <sqlite3.h>

#include "plugin.hpp"

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  const char* const sql = "SELECT count(*) FROM product";
  const char* const goal = "aggregate_all(count, product(id: _), N)";

  PGconn* const connection = PQconnectdb(argv[1]);
  const std::string through_dbcall = ask_dbcall(argv[1], goal);
  PGresult* const result = PQexec(connection, sql);
  if (PQresultStatus(result) != PGRES_TUPLES_OK) return 1;
  fmt::print("libpq: {}, dbcall: {}\n", PQgetvalue(result, 0, 0), through_dbcall);
  PQclear(result);
  PQfinish(connection);

  sqlite3* database = nullptr;
  sqlite3_stmt* statement = nullptr;
  sqlite3_open(argv[2], &database);
  sqlite3_prepare_v2(database, sql, -1, &statement, nullptr);
  if (sqlite3_step(statement) != SQLITE_ROW) return 1;
  fmt::print("SQLite: {}, dbcall: {}\n", sqlite3_column_int(statement, 0), ask_dbcall(argv[2], goal));
  sqlite3_finalize(statement);
  sqlite3_close(database);

  fmt::print("caught: {}\n", ask_dbcall(argv[2], "X is 1 / 0"));
}
