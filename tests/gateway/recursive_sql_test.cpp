#include <doctest/doctest.h>
#include <malloc.h>
#include <unistd.h>

#include <fstream>
#include <regex>

#include "support/client.hpp"
#include "support/sanitizers.hpp"

namespace dbcall::test {
namespace {

constexpr const char* kGraph = R"(
  CREATE TABLE arc (a INTEGER NOT NULL, b INTEGER NOT NULL);
  CREATE INDEX arc_a ON arc (a);
  INSERT INTO arc VALUES (1, 2), (2, 3), (3, 1), (3, 4), (4, 5), (6, 7), (6, 8), (7, 9), (8, 10);
  CREATE TABLE shut (n INTEGER NOT NULL);
  INSERT INTO shut VALUES (4), (7);
  CREATE TABLE uses (whole VARCHAR(9) NOT NULL, piece TEXT NOT NULL, amount NUMERIC(6, 2) NOT NULL);
  INSERT INTO uses VALUES ('cake', 'base', 1), ('cake', 'top', 1), ('base', 'cream', 0.5), ('top', 'cream', 0.5),
                          ('cream', 'milk', 0.3), ('top', 'air', 0))";

constexpr const char* kRules = R"(
  left(X, Y) :- arc(X, Y).
  left(X, Z) :- left(X, Y), arc(Y, Z).
  right(X, Y) :- arc(X, Y).
  right(X, Z) :- arc(X, Y), right(Y, Z).
  double(X, Y) :- arc(X, Y).
  double(X, Z) :- double(X, Y), double(Y, Z).
  either(X, X) :- shut(X).
  either(X, Z) :- either(X, Y), (arc(Y, Z) ; arc(Z, Y)).
  open(X, Y) :- arc(X, Y).
  open(X, Z) :- open(X, Y), \+ shut(Y), arc(Y, Z).
  fork(X, Y) :- arc(X, Y).
  fork(X, Z) :- fork(X, Y), aggregate_all(count, arc(Y, _), N), N < 2, arc(Y, Z).
  peer(X, Y) :- arc(P, X), arc(P, Y).
  peer(X, Y) :- arc(P, X), peer(P, Q), arc(Q, Y).
  odd(X, Y) :- arc(X, Y).
  odd(X, Z) :- even(X, Y), arc(Y, Z).
  even(X, Z) :- odd(X, Y), arc(Y, Z).
  lit :- at(5).
  at(6) :- lit.
  at(4).
  at(Y) :- at(X), arc(X, Y).
  needs(W, P, Q) :- uses(W, P, Q).
  needs(W, P, Q) :- uses(W, M, A), needs(M, P, B), Q is A * B.
  :- table yields/2.
  yields(cake, 3).
  yields(P, N) :- yields(W, M), uses(W, P, A), A > 0, N is M / A.
  tangle(X, Y) :- arc(X, Y).
  tangle(X, Z) :- tangle(X, Y), tangle(Z, Y).
  :- table hops(_, min).
  hops(1, 0).
  hops(Y, N) :- hops(X, M), arc(X, Y), N is M + 1.
)";

Options in_place(const Database& database, Place place) {
  return {.sources = {{"db", database.address()}}, .timeout_seconds = 120, .place = place};
}

// The goal's variables must be A, or A and B.
void check_one_statement(Database& database, Client& oracle, const std::string& rules, const std::string& goal) {
  INFO(goal);
  const std::string wanted = oracle.answers(goal);
  REQUIRE(!wanted.empty());
  Client client(in_place(database, Place::Database), rules);
  CHECK(client.answers(goal) == wanted);
  CHECK(client.stats.statements == 1);

  const std::string sql = client.session.sql({goal});
  INFO(sql);
  CHECK(has(sql, "WITH RECURSIVE"));
  REQUIRE_NOTHROW(database.execute("DROP TABLE IF EXISTS printed; CREATE TABLE printed AS " + sql));
  CHECK(oracle.answers(has(wanted, "B = ") ? "printed(A, B)" : "printed(A)") == wanted);
}

TEST_CASE("linear recursion is one statement, and its printed SQL gives the same rows") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    INFO(std::string(name_of(kind)));
    const auto database = make_database(kind, kGraph);
    Client oracle(*database, kRules, Coupling::Naive);
    for (const std::string name : {"left", "right", "double", "either", "open", "fork", "odd"}) {
      for (const char* arguments : {"(A, B)", "(4, A)", "(A, 5)", "(A, A)"})
        check_one_statement(*database, oracle, kRules, name + arguments);
    }
    for (const char* goal :
         {"peer(A, B)", "peer(9, A)", "at(A)", "shut(A), lit", "shut(A), right(A, B)", "shut(A), right(1, 5)",
          "shut(A), \\+ right(A, 5)", "shut(A), \\+ left(1, A)", "shut(A), aggregate_all(count, left(_, A), B)",
          "arc(A, _), \\+ (arc(A, _Y), right(_Y, 5))", "needs(cake, A, B)", "aggregate(sum(Q), needs(cake, A, Q), B)",
          "aggregate_all(count, needs(_, _, _), A)", "aggregate_all(count, needs(_, milk, _), A)", "yields(A, B)"})
      check_one_statement(*database, oracle, kRules, goal);
  }
}

TEST_CASE("keys of any type go round a recursive query") {
  struct Keys {
    std::string from;
    std::string to;
    std::string shape;  // with # for a digit
  };
  const Keys all[] = {{"SMALLINT", "BIGINT", "#"},
                      {"NUMERIC(4, 1)", "NUMERIC(9, 3)", "#.5"},
                      {"DOUBLE PRECISION", "DOUBLE PRECISION", "#.1"},
                      {"REAL", "NUMERIC", "#.1"},
                      {"VARCHAR(3)", "TEXT", "'k#'"},
                      {"CHAR(3)", "CHAR(5)", "'k#'"},
                      {"DATE", "DATE", "'2024-01-0#'"},
                      {"TIMESTAMP(0)", "TIMESTAMP(3)", "'2024-01-01 10:00:0#'"},
                      {"UUID", "UUID", "'a000000#-0000-0000-0000-000000000000'"},
                      {"UUID", "TEXT", "'a000000#-0000-0000-0000-000000000000'"},
                      {"rank", "rank", "'k#'"}};
  for (const DatabaseKind kind : kDatabaseKinds) {
    for (const Keys& keys : all) {
      if (kSanitized && (&keys - all) % 2 == static_cast<int>(kind)) continue;
      INFO(std::string(name_of(kind)), ": ", keys.from, " and ", keys.to);
      const auto key = [&](const char* digit) { return std::regex_replace(keys.shape, std::regex("#"), digit); };
      const auto database = make_database(
          kind, std::string(kind == DatabaseKind::Postgres ? "CREATE TYPE rank AS ENUM ('k3', 'k2', 'k1');" : "") +
                    "CREATE TABLE arc (a " + keys.from + ", b " + keys.to + "); CREATE INDEX arc_a ON arc (a);" +
                    "INSERT INTO arc VALUES (" + key("1") + ", " + key("2") + "), (" + key("2") + ", " + key("3") +
                    "), (" + key("3") + ", " + key("2") + ")");
      const char* rules = "far(X, Y) :- arc(X, Y). far(X, Z) :- arc(X, Y), far(Y, Z).";
      Client oracle(*database, rules, Coupling::Naive);
      for (const std::string& goal :
           {std::string("far(A, B)"), "far(" + key("1") + ", A)", "arc(A, _), far(A, " + key("3") + ")"})
        check_one_statement(*database, oracle, rules, goal);
    }
  }
}

TEST_CASE("explain says why recursion stays in memory") {
  const auto database = make_sqlite(kGraph);
  Client client(in_place(*database, Place::Database), kRules);
  CHECK(has(client.session.explain({"tangle(X, Y)"}), "in memory: its recursion is not linear"));
  CHECK(has(client.session.explain({"hops(X, N)"}), "in memory: a recursive query cannot keep only the best values"));
  CHECK(has(client.session.explain({"left(1, X)"}), "A recursive query in the database db"));
}

std::string chain_of(int links) {
  return "CREATE TABLE arc (a INTEGER NOT NULL, b INTEGER NOT NULL); INSERT INTO arc WITH RECURSIVE i(n) AS "
         "(SELECT 0 UNION ALL SELECT n + 1 FROM i WHERE n + 1 < " +
         std::to_string(links) +
         ") SELECT n, n + 1 FROM i; CREATE INDEX arc_a ON arc (a); CREATE INDEX arc_b ON arc (b);"
         "CREATE TABLE shut (n INTEGER NOT NULL); CREATE TABLE uses (whole TEXT, piece TEXT, amount INTEGER)";
}

TEST_CASE("a search stays in the source while it is small, and leaves it once it is large" *
          doctest::skip(kSanitized)) {
  for (const DatabaseKind kind : kDatabaseKinds) {
    INFO(std::string(name_of(kind)));
    const auto database = make_database(kind, chain_of(70'000) + "; ANALYZE");
    Client client(in_place(*database, Place::Auto), kRules);
    CHECK(client.answers("aggregate_all(count, right(60000, _), N)") == "N = 10000");
    CHECK(client.stats.statements == 1);
    CHECK(client.answers("right(50000, 70000)") == "true");
    CHECK(client.stats.statements == 1);
    CHECK(client.answers("aggregate_all(count, right(0, _), N)") == "N = 70000");
    CHECK(client.stats.statements > 1);
    CHECK(client.answers("right(1, 70000)") == "true");
    CHECK(client.stats.statements > 1);
  }
}

void check_stops(Database& database, DatabaseKind kind, const Options& options, const std::string& limit) {
  // No row of `sinks` ever reaches dbcall: only its demand grows.
  constexpr const char* kEndless = R"(
    :- table climbs/2, sinks/1.
    climbs(1, 0).
    climbs(Y, N) :- climbs(X, M), arc(X, Y), N is M + 1.
    sinks(N) :- shut(N).
    sinks(N) :- arc(1, _), M is N - 1, sinks(M).
  )";
  for (const auto& [goal, predicate] :
       {std::pair{"aggregate_all(count, climbs(_, _), N)", "climbs/2"}, {"sinks(0)", "sinks/1"}}) {
    Client client(options, kEndless);
    const std::string message = client.error(goal);
    CHECK_MESSAGE(has(message, predicate), message);
    CHECK_MESSAGE(has(message, limit), message);
    // A query that still ran would hold a lock against this.
    CHECK_NOTHROW(database.execute(kind == DatabaseKind::Sqlite
                                       ? "BEGIN EXCLUSIVE; COMMIT"
                                       : "BEGIN; SET LOCAL lock_timeout = '20s'; LOCK TABLE arc; COMMIT"));
  }
}

// The limit is on the whole process, which earlier tests have grown.
size_t memory_in_use() {
  malloc_trim(0);
  size_t mapped = 0;
  size_t resident = 0;
  size_t from_files = 0;
  std::ifstream("/proc/self/statm") >> mapped >> resident >> from_files;
  return (resident - from_files) * static_cast<size_t>(sysconf(_SC_PAGESIZE));
}

TEST_CASE("endless recursion in a source stops at a limit, and names its predicate") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    INFO(std::string(name_of(kind)));
    const auto database = make_database(kind, kGraph);
    Options options = in_place(*database, Place::Database);
    options.max_memory = memory_in_use() + (size_t{16} << 20);
    if (!kSanitized) check_stops(*database, kind, options, "memory limit");
    options.max_memory = 0;
    options.timeout_seconds = 1;
    check_stops(*database, kind, options, "time limit");
  }
}

}  // namespace
}  // namespace dbcall::test
