// What dbcall asks of the SQLite library, as a program around it sees that.

#include <doctest/doctest.h>
#include <sqlite3.h>

#include "support/client.hpp"

namespace dbcall::test {
namespace {

// Counts the steps of SQLite's machine, on the connections that are opened while it lives.
class StepCount {
 public:
  StepCount() { sqlite3_auto_extension(entry()); }
  ~StepCount() { sqlite3_cancel_auto_extension(entry()); }
  StepCount(const StepCount&) = delete;
  StepCount& operator=(const StepCount&) = delete;

  static inline int64_t steps = 0;

 private:
  static int on_end(unsigned /*event*/, void* /*data*/, void* statement, void* /*time*/) {
    steps += sqlite3_stmt_status(static_cast<sqlite3_stmt*>(statement), SQLITE_STMTSTATUS_VM_STEP, 1);
    return 0;
  }
  static int on_open(sqlite3* database, char** /*error*/, const void* /*routines*/) {
    return sqlite3_trace_v2(database, SQLITE_TRACE_PROFILE, on_end, nullptr);
  }
  static void (*entry())() { return reinterpret_cast<void (*)()>(on_open); }
};

TEST_CASE("SQLite reads no whole table for a search or a join by key") {
  constexpr int kRows = 20'000;
  const auto database = make_sqlite(R"(CREATE TABLE part (id INTEGER PRIMARY KEY, parent INTEGER);
      CREATE TABLE tag (code BLOB PRIMARY KEY, part INTEGER UNIQUE);
      CREATE TABLE use (id INTEGER PRIMARY KEY, code BLOB UNIQUE);
      WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 20000)
      INSERT INTO part SELECT i, nullif(i / 10, 0) FROM n;
      INSERT INTO tag SELECT CAST(id AS BLOB), id FROM part; INSERT INTO use SELECT part, code FROM tag; ANALYZE)");
  const StepCount count;
  Client client(*database, R"(above(A, B) :- part(A, B), B \== null.
                              above(A, B) :- above(A, M), part(M, B), B \== null.)");
  // The first goal of each kind probes its tables.
  const auto steps_of = [&](const std::string& first, const std::string& goal, const std::string& answers) {
    client.rows(first);
    StepCount::steps = 0;
    CHECK(client.answers(goal) == answers);
    CHECK(StepCount::steps > 0);
    return StepCount::steps;
  };
  CHECK(steps_of("above(15, X)", "above(1234, X)", "X = 1; X = 12; X = 123") < kRows);
  CHECK(steps_of("use(1, _C), tag(_C, P)", "use(77, _C), tag(_C, P)", "P = 77") < kRows);
}

TEST_CASE("a session keeps to its own transaction where the program shares SQLite's caches") {
  sqlite3_enable_shared_cache(1);
  const auto database = make_sqlite("CREATE TABLE t (a); INSERT INTO t VALUES (1); BEGIN; INSERT INTO t VALUES (2)");
  Client client(*database, "");
  const std::string error = client.error("t(A)");
  sqlite3_enable_shared_cache(0);
  REQUIRE(error == "");
  CHECK(client.answers("t(A)") == "A = 1");
}

}  // namespace
}  // namespace dbcall::test
