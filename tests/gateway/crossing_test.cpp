// Goals across sources whose tables are too large for naive coupling. One database with all the tables is the oracle.

#include <doctest/doctest.h>

#include "support/client.hpp"

namespace dbcall::test {
namespace {

std::string filled(const std::string& table, const std::string& cells, size_t rows) {
  return "INSERT INTO " + table + " WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < " +
         std::to_string(rows) + ") SELECT " + cells + " FROM n;\n";
}

std::string large_tables() {
  return "CREATE TABLE event (id INTEGER PRIMARY KEY, account INTEGER NOT NULL, amount INTEGER NOT NULL);"
         "CREATE TABLE link (a INTEGER PRIMARY KEY, b INTEGER NOT NULL);" +
         filled("event", "i, i % 3000, i % 11", 70'000) + filled("link", "2 * i, 2 * i + 1", 70'000) + "ANALYZE;";
}

std::string other_tables() {
  return "CREATE TABLE account (id INTEGER PRIMARY KEY, region INTEGER NOT NULL);"
         "CREATE TABLE audit (event INTEGER PRIMARY KEY, mark INTEGER NOT NULL);"
         "CREATE TABLE watch (event INTEGER NOT NULL);"
         "CREATE TABLE bridge (a INTEGER NOT NULL, b INTEGER NOT NULL);" +
         filled("account", "i, i % 4", 3000) + filled("audit", "i, i % 1000", 60'000) +
         filled("watch", "i * 613", 100) + "INSERT INTO bridge VALUES (3, 500), (501, 8), (77, 78); ANALYZE;";
}

constexpr const char* kRules = R"(
  step(A, B) :- link(A, B) ; bridge(A, B).
  reach(A, B) :- step(A, B).
  reach(A, C) :- reach(A, B), step(B, C).
  hop(A, C) :- link(A, B), bridge(B, C).
  hops(A, B) :- hop(A, B).
  hops(A, C) :- hops(A, B), hop(B, C).
  open_link(A, B) :- link(A, B), \+ watch(B).
  open_link(A, B) :- bridge(A, B).
  open_path(A, B) :- open_link(A, B).
  open_path(A, C) :- open_path(A, B), open_link(B, C).
)";

struct Budget {
  const char* goal;
  size_t statements;
  size_t rows;
};

constexpr Budget kBudgets[] = {
    {"event(Id, Account, _), watch(Id)", 2, 200},
    {"event(Id, _, Amount), audit(Id, Mark), watch(Id)", 3, 300},
    {"event(Id, 7, _), audit(Id, Mark)", 2, 48},
    {"event(Id, Account, _), audit(Id, 7)", 2, 120},
    {"aggregate(sum(A), I^C^(event(I, C, A), account(C, Region)), Total)", 2, 3004},
    {"aggregate_all(r(count, sum(A)), (event(I, _, A), \\+ watch(I)), R)", 2, 101},
    // Both sides are large, so each is read once.
    {"aggregate_all(sum(A * M), (event(I, _, A), audit(I, M)), Total)", 2, 130'000},
    {"aggregate_all(count, (event(I, _, _), \\+ audit(I, _)), N)", 2, 130'000},
    {"limit(3, (event(Id, _, Amount), audit(Id, Mark)))", 2, 32},
    // The first rows have no partner, so in the end all are read.
    {"limit(3, order_by([desc(Id)], (audit(Id, _), event(Id, _, 5))))", 6, 13'000},
    {"limit(3, order_by([desc(Mark), asc(Amount)], (event(Id, _, Amount), audit(Id, Mark))))", 4, 600},
    {"reach(2, To)", 9, 12},
    {"hops(2, To)", 6, 12},
    {"open_path(2, To)", 12, 120},
    {"event(To, _, Amount), reach(2, To)", 10, 20},
};

Options two_sources(const Database& large, const Database& other, std::vector<std::string> disabled = {}) {
  return {.sources = {{"large", large.address()}, {"other", other.address()}}, .disabled_passes = std::move(disabled)};
}

TEST_CASE("large tables in two sources give the answers of one database, in few statements and rows") {
  const auto together = make_sqlite(large_tables() + other_tables());
  Client oracle(*together, kRules);
  for (const DatabaseKind kind : kDatabaseKinds) {
    const auto large = make_database(kind, large_tables());
    const auto other = make_sqlite(other_tables());
    for (const Budget& budget : kBudgets) {
      INFO(std::string(name_of(kind)), ": ", std::string(budget.goal));
      Client client(two_sources(*large, *other), kRules);
      const std::string answers = client.answers(budget.goal);
      CHECK(!answers.empty());
      CHECK(answers == oracle.answers(budget.goal));
      CHECK(client.stats.statements <= budget.statements);
      CHECK(client.stats.rows_fetched <= budget.rows);
    }
  }
}

TEST_CASE("each pass for several sources saves rows, and can be switched off") {
  const auto large = make_sqlite("CREATE TABLE event (id INTEGER PRIMARY KEY);" + filled("event", "i", 500));
  const auto other = make_sqlite("CREATE TABLE watch (event INTEGER); INSERT INTO watch VALUES (7), (9)");
  const std::pair<std::string, std::string> effects[] = {
      {"small-side-first", "event(Id), watch(Id)"},
      {"reduce-in-source", "aggregate_all(count, (event(I), \\+ watch(I)), N)"}};
  for (const auto& effect : effects) {
    Client with(two_sources(*large, *other), "");
    Client without(two_sources(*large, *other, {effect.first}), "");
    CHECK(with.answers(effect.second) == without.answers(effect.second));
    CHECK(with.stats.rows_fetched <= 4);
    CHECK(without.stats.rows_fetched >= 500);
  }
  Client client(two_sources(*large, *other), "");
  CHECK(has(client.session.explain({effects[0].second}), "After small-side-first"));
  const std::string sql = client.session.sql({effects[0].second});
  CHECK(sql.find("-- In other") < sql.find("-- In large"));
  CHECK(has(sql, "-- In large"));
  CHECK(has(client.session.explain({effects[0].second}), "is sent about 2 keys"));
  CHECK(has(client.session.explain({effects[1].second}), "read first and sent along"));
  const std::string counted = client.session.sql({effects[1].second});
  CHECK(counted.find("\"watch\"") < counted.find("the rows of a statement above go here"));
  CHECK(has(counted, "count(*)"));
}

TEST_CASE("rows that cannot be sent along after all are joined by their keys") {
  const auto large = make_postgres("CREATE TABLE event (id INTEGER PRIMARY KEY, name TEXT);" +
                                   filled("event", "i, 'event ' || i", 500));
  const auto other = make_sqlite(R"(
    CREATE TABLE mixed (value); INSERT INTO mixed VALUES (7), ('7'), (8.5), ('event 9');
    CREATE TABLE odd (name TEXT); INSERT INTO odd VALUES ('event 1'), (CAST(x'ff00' AS TEXT));)");
  Client client(two_sources(*large, *other), "");
  CHECK(client.answers("aggregate_all(count, (event(I, _), mixed(I)), N)") == "N = 1");
  CHECK(client.answers("aggregate_all(count, (event(_, T), \\+ mixed(T)), N)") == "N = 499");
  CHECK(client.answers("aggregate_all(sum(I), (event(I, T), odd(T)), Sum)") == "Sum = 1");
}

}  // namespace
}  // namespace dbcall::test
