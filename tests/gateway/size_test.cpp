#include <doctest/doctest.h>

#include "support/client.hpp"
#include "support/sanitizers.hpp"

namespace dbcall::test {
namespace {

constexpr const char* kRing =
    "CREATE TABLE hop (a INTEGER NOT NULL, b INTEGER NOT NULL); INSERT INTO hop VALUES (0, 1), (1, 2), (2, 0)";

// `pattern` for each number from 1 to `count`, with # for the number and @ for the one before it.
std::string repeated(const std::string& pattern, size_t count) {
  std::string text;
  for (size_t i = 1; i <= count; ++i) {
    for (const char c : pattern)
      text += c == '#' ? std::to_string(i) : c == '@' ? std::to_string(i - 1) : std::string(1, c);
  }
  return text;
}

void check_on_both(const std::string& rules, const std::string& goal, const std::string& answers,
                   size_t most_statements) {
  for (const DatabaseKind kind : kDatabaseKinds) {
    INFO(name_of(kind));
    const auto database = make_database(kind, kRing);
    Client client({.sources = {{"db", database->address()}}, .timeout_seconds = 120}, rules);
    CHECK(client.answers(goal) == answers);
    CHECK(client.stats.statements <= most_statements);
  }
}

TEST_CASE("a hundred joins are one statement") {
  check_on_both("far(X0, X100) :- " + repeated("hop(X@, X#), ", 100) + "true.", "far(0, X)", "X = 1", 1);
}

TEST_CASE("six hundred alternatives are one statement") {
  check_on_both(repeated("any(#, X) :- hop(X, Y), hop(Y, 0).\n", 600), "aggregate_all(sum(N), any(N, 1), S)",
                "S = 180300", 1);
}

TEST_CASE("six thousand clauses on one table are one statement") {
  check_on_both(repeated("some(X) :- hop(X, #).\n", scaled(6000)), "some(X)", "X = 0; X = 1", 1);
}

TEST_CASE("alternatives and negations that double at each level are shared") {
  check_on_both("o0(X) :- hop(X, 1).\n" + repeated("o#(X) :- o@(X) ; o@(X).\n", 40), "o40(X)", "X = 0", 5);
  check_on_both("n0(X) :- hop(X, 1).\n" + repeated("n#(X) :- hop(X, _), \\+ (n@(X), n@(X)).\n", 40), "n40(X)", "X = 0",
                100);
}

TEST_CASE("two thousand tests are one statement") {
  check_on_both("rare(X) :- hop(X, _), " + repeated("X \\== #, ", scaled(2000)) + "true.", "rare(X)", "X = 0", 1);
}

TEST_CASE("negations nested deeper than SQLite parses are split") {
  check_on_both("n0(0).\n" + repeated("n#(X) :- hop(X, Y), \\+ n@(Y).\n", 40), "n40(X)", "X = 2", 10);
}

TEST_CASE("a rule set that doubles at each level is not copied out") {
  check_on_both("d0(X, Y) :- hop(X, Y).\n" + repeated("d#(X, Z) :- d@(X, Y), d@(Y, Z).\n", 30), "d30(0, X)", "X = 1",
                40);
}

TEST_CASE("a value that doubles at each step is computed once") {
  check_on_both("twice(X60) :- hop(0, X0), " + repeated("X# is X@ + X@, ", 60) + "true.", "twice(X)",
                "X = 1152921504606846976", 1);
}

TEST_CASE("conditions nested in conditions do not double the SQL" * doctest::skip(kSanitized)) {
  check_on_both("c0(X, Y) :- hop(X, Y).\n" + repeated("c#(X, Y) :- ( c@(X, Z) -> hop(Z, Y) ; Y = X ).\n", 19),
                "hop(X, 1), c19(X, Y)", "X = 0, Y = 2", 30);
}

TEST_CASE("a chain of three thousand rules is answered") {
  check_on_both("r0(X) :- hop(0, X).\n" + repeated("r#(X) :- r@(X).\n", scaled(3000)),
                "r" + std::to_string(scaled(3000)) + "(X)", "X = 1", 1);
}

TEST_CASE("a limit names the predicate that was running") {
  const auto database = make_sqlite(kRing);
  for (const Coupling coupling : {Coupling::Tight, Coupling::Naive}) {
    Client client({.sources = {{"db", database->address()}}, .coupling = coupling, .timeout_seconds = 0.2},
                  "many :- " + repeated("hop(_, _), ", 25) + "true.");
    const std::string message = client.error("aggregate_all(count, many, N)");
    CHECK_MESSAGE(has(message, "many/0"), message);
  }
}

TEST_CASE("naive coupling sends a statement for each call, until one goal has made ten thousand" *
          doctest::skip(kSanitized)) {
  const auto database = make_sqlite(kRing);
  Client client(*database, "", Coupling::Naive);
  CHECK(client.answers("aggregate_all(count, (between(1, 5000, I), hop(I, _)), N)") == "N = 2");
  CHECK(client.stats.statements == 5000);
  CHECK(client.answers("aggregate_all(count, (between(-30000, 5, I), hop(I, _)), N)") == "N = 3");
  CHECK(client.stats.statements == 10000);
}

TEST_CASE("many facts are joined in the source") {
  check_on_both(repeated("name(#, n#).\n", scaled(20000)), "hop(1, _B), name(_B, N)", "N = n2", 1);
}

}  // namespace
}  // namespace dbcall::test
