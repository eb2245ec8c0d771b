#include <doctest/doctest.h>

#include "support/client.hpp"
#include "support/sanitizers.hpp"

namespace dbcall::test {
namespace {

constexpr const char* kStock =
    "CREATE TABLE stock (item TEXT PRIMARY KEY, amount INTEGER, note TEXT); INSERT INTO stock VALUES ('ink', 3, 'x');"
    "CREATE TABLE other (n INTEGER); INSERT INTO other VALUES (1);";
constexpr const char* kLow = "low(I) :- stock(item: I, amount < 5).";

TEST_CASE("tight coupling sees each commit and each change of schema") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    INFO(name_of(kind));
    const auto database = make_database(kind, kStock);
    Client client(*database, kLow);
    CHECK(client.answers("low(I)") == "I = ink");
    database->execute("INSERT INTO stock VALUES ('pen', 1, NULL)");
    CHECK(client.answers("low(I)") == "I = ink; I = pen");
    CHECK(client.stats.statements == 1);
    database->execute("ALTER TABLE other ADD m INTEGER DEFAULT 2");
    CHECK(client.answers("other(N, M)") == "N = 1, M = 2");
    database->execute("DROP TABLE other");
    CHECK(has(client.error("other(N, M)"), "other"));
  }
}

TEST_CASE("a view over a changing function is never answered from the cache") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    const auto database = make_database(kind, "CREATE VIEW dice AS SELECT random() AS r");
    Client client(*database, "");
    CHECK(client.answers("dice(R)") != client.answers("dice(R)"));
  }
}

TEST_CASE("one goal reads one state") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    INFO(name_of(kind));
    const auto database = make_database(kind, kStock);
    if (kind == DatabaseKind::Sqlite) database->execute("PRAGMA journal_mode = WAL");
    struct Ignore : AnswerSink {
      void columns(const std::vector<std::string>& /*names*/) override {}
      void row(std::span<const Cell> /*cells*/) override {}
    } sink;
    Session session({.sources = {{"db", database->address()}},
                     .on_output = [&](std::string_view /*text*/) { database->execute("DELETE FROM other"); }});
    CHECK(session.run({"stock(item: I), write(I), other(N)"}, sink).answers == 1);
    CHECK(session.run({"other(N)"}, sink).answers == 0);
  }
}

TEST_CASE("loose coupling keeps its snapshot until refresh, or until a goal needs more") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    INFO(name_of(kind));
    const auto database = make_database(kind, kStock);
    Client client(*database, kLow, Coupling::Loose);
    CHECK(client.answers("low(I)") == "I = ink");
    database->execute("UPDATE stock SET amount = 9");
    CHECK(client.answers("stock(amount: A)") == "A = 3");
    CHECK(client.stats.statements == 0);
    CHECK(client.answers("refresh, stock(amount: A)") == "A = 9");
    CHECK(client.warnings.empty());
    database->execute("UPDATE stock SET amount = 4");
    CHECK(client.answers("stock(amount: A, note: N)") == "A = 4, N = x");
    CHECK(has(client.warnings, "taken again"));
  }
}

TEST_CASE("the cache drops old results to stay within its share of memory" * doctest::skip(kSanitized)) {
  // Far apart, the values hardly pack.
  const auto database = make_sqlite(
      "CREATE TABLE t (n INTEGER PRIMARY KEY);"
      "INSERT INTO t WITH RECURSIVE i(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM i WHERE n < 300000) "
      "SELECT n * 3000000000007 FROM i");
  Client client({.sources = {{"db", database->address()}}, .max_memory = size_t{200} << 20}, "");
  const auto statements_above = [&](int low) {
    client.rows("aggregate_all(max(N), (t(N), N > " + std::to_string(low) + ", integer(N)), M)");
    return client.stats.statements;
  };
  for (int low = 0; low < 16; ++low) CHECK(statements_above(low) == 1);
  CHECK(client.answers("aggregate_all(min(N), (t(N), N > 0, integer(N)), M)") == "M = 3000000000007");
  CHECK(client.stats.statements == 1);
  CHECK(client.answers("aggregate_all(min(N), (t(N), N > 14, integer(N)), M)") == "M = 3000000000007");
  CHECK(client.stats.statements == 0);
}

}  // namespace
}  // namespace dbcall::test
