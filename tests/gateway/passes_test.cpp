#include <doctest/doctest.h>

#include "support/client.hpp"

namespace dbcall::test {
namespace {

constexpr const char* kSchema = R"(
  CREATE TABLE dept (id INTEGER PRIMARY KEY, name TEXT NOT NULL);
  CREATE TABLE emp (id INTEGER PRIMARY KEY, dept INTEGER REFERENCES dept, pay INTEGER NOT NULL, badge INTEGER UNIQUE);
  CREATE TABLE duty (emp INTEGER NOT NULL, day INTEGER NOT NULL);)";

size_t count(const std::string& text, const std::string& part) {
  size_t found = 0;
  for (size_t at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) ++found;
  return found;
}

std::string sql(const Database& database, const std::string& goal, std::vector<std::string> disabled = {}) {
  return Session({.sources = {{"db", database.address()}}, .disabled_passes = std::move(disabled)}).sql({goal});
}

TEST_CASE("each pass changes the SQL, and can be switched off") {
  struct Effect {
    const char* pass;
    std::string goal;
    const char* part;
    size_t with;
    size_t without;
  };
  std::string days = "duty(E, 0), D = d0";
  for (int day = 1; day < 100; ++day) days += " ; duty(E, " + std::to_string(day) + "), D = d" + std::to_string(day);
  const Effect effects[] = {
      {"drop-unused", "emp(id: I, pay: _P), _ is _P + 1, aggregate_all(count, duty(I, _), _)", "duty", 0, 1},
      {"push-constants", "aggregate(count, duty(emp: E), N), E = 7, emp(id: E)", "= 7", 2, 1},
      {"push-tests", "dept(I, N), atom_length(N, 3), I > 7", "> 7", 1, 0},
      {"contradictions", "emp(pay: P), P > 2, P < 1", "emp", 0, 1},
      {"merge-self-joins", "emp(id: I, pay: P), emp(id: I, dept: D)", "emp", 1, 2},
      {"drop-repeats", "duty(E, D), duty(E, _)", "\"duty\"", 1, 2},
      {"drop-implied-joins", "emp(id: I, dept: _D), dept(_D, _)", "\"dept\" AS", 0, 1},
      {"tabulate-unions", days, "CASE", 0, 1},
      {"factor-unions", "aggregate_all(count, (duty(_, 1) ; duty(_, 2)), N)", "duty", 1, 2},
      {"semi-joins", "emp(id: E), duty(E, _)", "EXISTS", 1, 0},
      {"merge-dbcalls", "emp(id: E), duty(E, D)", ";", 1, 2},
  };
  constexpr size_t kPassesOfRecursion = 3;  // see recursion_test.cpp
  constexpr size_t kPassesOfCrossing = 2;   // see crossing_test.cpp
  CHECK(std::size(effects) + kPassesOfRecursion + kPassesOfCrossing == Session::passes().size());
  const auto database = make_postgres(kSchema);
  for (const Effect& effect : effects) {
    const std::string with = sql(*database, effect.goal);
    const std::string without = sql(*database, effect.goal, {effect.pass});
    INFO(effect.pass, "\n", with, without);
    CHECK(count(with, effect.part) == effect.with);
    CHECK(count(without, effect.part) == effect.without);
  }
}

TEST_CASE("a join stays where the key may be null or the foreign key is not enforced") {
  const auto sqlite = make_sqlite(std::string(kSchema) + "INSERT INTO emp VALUES (1, 99, 0, NULL), (2, NULL, 5, NULL)");
  Client client(*sqlite, "");
  CHECK(client.answers("emp(id: I, dept: _D), dept(_D, _)").empty());
  CHECK(client.answers("emp(id: 1, badge: _B), emp(pay: P, badge: _B)") == "P = 0; P = 5");

  const auto postgres = make_postgres(
      "CREATE TABLE dept (id INTEGER PRIMARY KEY); CREATE TABLE emp (dept INTEGER); INSERT INTO emp VALUES (9);"
      "ALTER TABLE emp ADD FOREIGN KEY (dept) REFERENCES dept NOT VALID");
  CHECK(Client(*postgres, "").answers("emp(D), dept(D)").empty());
}

TEST_CASE("explain shows the dbcalls, the passes, the places and the SQL") {
  const auto database = make_sqlite(kSchema);
  Client client(*database, "named(I) :- dept(I, N), atom_length(N, 3).");
  const std::string text = client.session.explain({"named(I), I > 7"});
  for (const char* part : {"dbcall dept(id: ", "rules.pl:1", "After push-tests", "in memory: only Prolog", "SELECT"}) {
    CHECK_MESSAGE(has(text, part), text);
  }
  CHECK(has(client.session.explain({"named(I), write(I)"}), "write/1 has side effects"));
}

TEST_CASE("sql reports a variable that nothing binds, where the goal reaches it") {
  const auto database = make_sqlite(kSchema);
  Client client(*database, "rich(I) :- emp(id: I, pay: Pay), Pai > 9.");
  CHECK_THROWS_AS(client.session.sql({"rich(I)"}), Error);
  CHECK(has(client.session.sql({"dept(I, N)"}), "SELECT"));
}

TEST_CASE("a directive's goal is planned like any other") {
  const auto database =
      make_sqlite(std::string(kSchema) + "INSERT INTO emp VALUES (1, NULL, 5, NULL), (2, NULL, 7, 3)");
  // Only a plan of both table goals can see that they join nulls.
  const Client client(*database,
                      "main :- forall((emp(id: I, dept: X), emp(badge: X)), write(I)).\n:- initialization(main).");
  CHECK(client.output == "12");
  CHECK(has(client.warnings, "both hold nulls"));
}

TEST_CASE("a negation that no index serves is computed once for all rows") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    const auto database = make_database(kind, kSchema);
    CHECK(has(sql(*database, "emp(id: E), \\+ (duty(E, D), D > 0, 7 / D > 1)"), "LEFT JOIN"));
    CHECK(has(sql(*database, "emp(id: E), \\+ (duty(E, 1) ; duty(E, D), duty(D, _))"), "LEFT JOIN"));
    CHECK(has(sql(*database, "dept(D, _), aggregate_all(count, (emp(id: D), \\+ duty(D, 1)), N)"), "GROUP BY"));
  }
}

TEST_CASE("an aggregate is computed for each row only if indexes lead to all its tables") {
  const std::string goal = "emp(id: I, badge: B), aggregate_all(count, (emp(id: E, badge: B), duty(E, _)), N)";
  CHECK(has(sql(*make_sqlite(kSchema), goal), "GROUP BY"));
  CHECK(!has(sql(*make_sqlite(std::string(kSchema) + "CREATE INDEX by_emp ON duty (emp)"), goal), "GROUP BY"));
}

}  // namespace
}  // namespace dbcall::test
