// insert_by_hand TARGET COUNT [ORIGIN]: the baseline of bench/insert. One prepared statement, run for each row, in one
// transaction. TARGET is an SQLite file or, built with -DPOSTGRES, a URI. The rows are computed, or read from ORIGIN.
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>

static void require(int holds, const char* what) {
  if (holds) return;
  fprintf(stderr, "insert_by_hand: %s failed\n", what);
  exit(1);
}

#ifdef POSTGRES
#include <libpq-fe.h>

static PGconn* target;

static void expect(PGresult* result, const char* what) {
  require(PQresultStatus(result) == PGRES_COMMAND_OK, what);
  PQclear(result);
}

static void begin(const char* address) {
  target = PQconnectdb(address);
  expect(PQexec(target, "BEGIN"), "BEGIN");
  expect(PQprepare(target, "add", "INSERT INTO t VALUES ($1, $2, $3)", 3, NULL), "PREPARE");
}

static void insert(long id, const char* name, long units) {
  char id_text[24], units_text[24];
  snprintf(id_text, sizeof id_text, "%ld", id);
  snprintf(units_text, sizeof units_text, "%ld", units);
  const char* values[] = {id_text, name, units_text};
  expect(PQexecPrepared(target, "add", 3, values, NULL, NULL, 0), "INSERT");
}

static void commit(void) {
  expect(PQexec(target, "COMMIT"), "COMMIT");
  PQfinish(target);
}
#else
static sqlite3* target;
static sqlite3_stmt* add;

static void begin(const char* address) {
  require(sqlite3_open(address, &target) == SQLITE_OK, "open");
  require(sqlite3_exec(target, "BEGIN", NULL, NULL, NULL) == SQLITE_OK, "BEGIN");
  require(sqlite3_prepare_v2(target, "INSERT INTO t VALUES (?, ?, ?)", -1, &add, NULL) == SQLITE_OK, "prepare");
}

static void insert(long id, const char* name, long units) {
  sqlite3_bind_int64(add, 1, id);
  sqlite3_bind_text(add, 2, name, -1, SQLITE_STATIC);
  sqlite3_bind_int64(add, 3, units);
  require(sqlite3_step(add) == SQLITE_DONE, "INSERT");
  sqlite3_reset(add);
}

static void commit(void) {
  sqlite3_finalize(add);
  require(sqlite3_exec(target, "COMMIT", NULL, NULL, NULL) == SQLITE_OK, "COMMIT");
  sqlite3_close(target);
}
#endif

int main(int count, char** arguments) {
  require(count == 3 || count == 4, "reading the arguments");
  begin(arguments[1]);
  if (count == 3) {
    const long rows = atol(arguments[2]);
    for (long id = 1; id <= rows; ++id) insert(id, "item", id % 97);
  } else {
    sqlite3* origin;
    sqlite3_stmt* row;
    require(sqlite3_open(arguments[3], &origin) == SQLITE_OK, "open");
    require(sqlite3_prepare_v2(origin, "SELECT * FROM item", -1, &row, NULL) == SQLITE_OK, "prepare");
    while (sqlite3_step(row) == SQLITE_ROW) {
      insert(sqlite3_column_int64(row, 0), (const char*)sqlite3_column_text(row, 1), sqlite3_column_int64(row, 2));
    }
  }
  commit();
  return 0;
}
