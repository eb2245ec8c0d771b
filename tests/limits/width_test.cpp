// Predicates with hundreds of clauses, and disjunctions with as many branches.
#include <doctest/doctest.h>

#include "core/ceilings.hpp"
#include "limits/large_rules.hpp"
#include "support/sanitizers.hpp"

namespace dbcall::test {
namespace {

constexpr const char* kTables = R"(
  CREATE TABLE item (id INTEGER PRIMARY KEY, size INTEGER, price NUMERIC(8, 2), name TEXT);
  INSERT INTO item VALUES (1, 3, 0.10, 'n3'), (2, 3, 2.50, 'n1'), (3, NULL, 1, 'n7'), (4, 70, NULL, NULL), (5, 0, 9, 'N3');
  CREATE TABLE tag (name TEXT PRIMARY KEY, size INTEGER);
  INSERT INTO tag VALUES ('n3', 3), ('n1', 3), ('n9', 70);
  CREATE TABLE sale (item INTEGER, size INTEGER);
  INSERT INTO sale VALUES (2, 3), (1, 3), (2, 3), (9, 8);)";

TEST_CASE("clauses that differ only in constants are one statement, with Prolog's answers in Prolog's order") {
  const std::string shapes[] = {
      "p(k#, X) :- item(id: X, size: #).",
      "p(a, X) :- item(id: X, size: 3).",
      "p(#, X) :- item(id: X, name: n#).",
      "p(#, X) :- item(id: X, size: S), S > ~, S =< #.",
      "p(K, X) :- item(id: X, size: #, price: P), K is P * #.5 + ~.",
      "p(K, X) :- item(id: X, size: S), S =:= #, K is 210 // S.",
      "p(#, X) :- item(id: X), \\+ sale(item: X, size: #), # < 5.",
      "p(K, X) :- sale(X, #), ( X > ~ -> K = above ; K = k# ).",
      "p(#, X) :- item(id: X, size: #). p(#, 0) :- tag(size: #). p(#, X) :- sale(X, #).",
      "p(#, X) :- order_by([desc(X)], item(id: X, size: #)). p(#, X) :- sale(X, #) ; item(id: X, size: ~)."};
  const auto oracle = make_sqlite(kTables);
  for (const DatabaseKind kind : {DatabaseKind::Sqlite, DatabaseKind::Postgres}) {
    const auto database = make_database(kind, kTables);
    for (const std::string& shape : shapes) {
      if (kSanitized && &shape - shapes != (kind == DatabaseKind::Sqlite ? 3 : 7)) continue;
      const std::string rules = numbered(101, shape + " ");
      Client naive(*oracle, rules, Coupling::Naive);
      Client tight(*database, rules);
      for (const char* goal : {"findall(_K-_X, p(_K, _X), L)", "aggregate_all(count, p(_, _), N)", "limit(3, p(K, X))",
                               "item(id: X), \\+ p(_, X)", "p(K, X)"}) {
        INFO(shape, " ", goal);
        CHECK(tight.answers(goal) == naive.answers(goal));
        CHECK(tight.stats.statements <= 1);
      }
    }
  }
}

TEST_CASE("a table of alternatives keeps numbers, texts, nulls and terms apart") {
  const std::string rules = numbered(100, "p(#, X) :- item(id: X, size: #). p(k#, X) :- item(id: X, size: #). ") +
                            "p(null, X) :- item(id: X, size: null). p(f(1), X) :- item(id: X, size: 0).";
  for (const DatabaseKind kind : {DatabaseKind::Sqlite, DatabaseKind::Postgres}) {
    const auto database = make_database(kind, kTables);
    CHECK(Client(*database, rules).answers("findall(_K-_X, p(_K, _X), L)") ==
          "L = [3-1,3-2,k3-1,k3-2,70-4,k70-4,null-3,f(1)-5]");
  }
}

TEST_CASE("SQLite searches an index between both ends of each range, in a table of alternatives too") {
  const auto database = make_sqlite(
      "CREATE TABLE log (id INTEGER PRIMARY KEY, day DATE, n INTEGER); CREATE INDEX by_day ON log (day);"
      "CREATE INDEX by_n ON log (n); INSERT INTO log VALUES (1, '2007-05-01', 75), (2, 2007, 'many'), (3, 'x', NULL)");
  Client client(*database, numbered(100, "year(#, X) :- log(id: X, day >= '200#-01-01', day =< '200#-12-31'). ") +
                               numbered(100, "band(#, X) :- log(id: X, n >= #0, n =< #9). "));
  CHECK(client.answers("year(K, X)") == "K = 7, X = 1");
  CHECK(client.answers("band(K, X)") == "K = 7, X = 1");
  // A sign keeps a test from the index. Only that of the value's kind has one.
  CHECK(
      has(client.session.sql({"year(K, X)"}), R"(WHERE t2."day" >= q1.c1 AND t2."day" <= q1.c2 AND +t2."day" >= '')"));
  CHECK(has(client.session.sql({"band(K, X)"}), R"(WHERE t2."n" >= q1.c1 AND +t2."n" < '' AND t2."n" <= q1.c2)"));
}

TEST_CASE("texts in a table of alternatives are not taken for the numbers that they spell") {
  const auto database = make_sqlite("CREATE TABLE log (n INTEGER); INSERT INTO log VALUES (7), ('8x'), (x'37')");
  const std::string rules = numbered(100, "same(#) :- log('#'). above(#, N) :- log(N), N > '#', N < 'z#'. ");
  for (const char* goal : {"same(K)", "above(K, N)"})
    CHECK(Client(*database, rules).answers(goal) == Client(*database, rules, Coupling::Naive).answers(goal));
}

TEST_CASE("a rule's variable over very many tables is one statement") {
  const size_t tables = scaled(1500);
  const auto database = make_sqlite(
      "BEGIN;" + numbered(tables, "CREATE TABLE t# (a INTEGER PRIMARY KEY); INSERT INTO t# VALUES (#);") + "COMMIT");
  Client client(*database, "holds(T, A) :- row(T, [a: A]).");
  CHECK(client.rows("holds(T, A)").size() == tables);
  CHECK(client.stats.statements == 1);
}

TEST_CASE("more clauses than a plan takes of plain ones are still few statements" * doctest::skip(kSanitized)) {
  const auto database = make_sqlite(kTables);
  const std::string rules = numbered(ceiling::kPlanClauses + 1, "p(k#, X) :- item(id: X, size: #). ");
  for (const std::string declaration : {"", ":- forward p/2. "}) {
    Client client(*database, declaration + rules);
    CHECK(client.answers("p(K, X)") == "K = k3, X = 1; K = k3, X = 2; K = k70, X = 4");
    CHECK(client.stats.statements == 1);
  }
}

TEST_CASE("a statement with more common tables than PostgreSQL plans quickly is sent in parts" *
          doctest::skip(kSanitized)) {
  const auto database = make_postgres(kTables);
  Client client(*database, numbered(410, "p(N) :- aggregate(count, sale(_, #), N). "));
  CHECK(client.answers("p(N)") == "N = 1; N = 2");
  CHECK(client.stats.statements == 2);
}

TEST_CASE("too many unlike branches for one statement are sent in halves" * doctest::skip(kSanitized)) {
  const auto database = make_sqlite(kTables);
  Client client(*database, numbered(ceiling::kStatementBranches + 1, "p(K) :- item(id: 4, size: S), K is S // #. "));
  CHECK(client.answers("aggregate_all(sum(_K), p(_K), N)") == "N = 312");
  CHECK(client.stats.statements == 2);
}

}  // namespace
}  // namespace dbcall::test
