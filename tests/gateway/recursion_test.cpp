#include <doctest/doctest.h>
#include <fmt/core.h>

#include "support/client.hpp"
#include "support/sanitizers.hpp"

namespace dbcall::test {
namespace {

constexpr const char* kRules = R"(
  left(X, Y) :- link(X, Y).
  left(X, Z) :- left(X, Y), link(Y, Z).
  right(X, Y) :- link(X, Y).
  right(X, Z) :- link(X, Y), right(Y, Z).
  double(X, Y) :- link(X, Y).
  double(X, Z) :- double(X, Y), double(Y, Z).
  odd(X, Y) :- link(X, Y).
  odd(X, Z) :- link(X, Y), even(Y, Z).
  even(X, Z) :- link(X, Y), odd(Y, Z).
  last(X, Y) :- link(X, Y), \+ link(Y, _).
  last(X, Z) :- link(X, Y), last(Y, Z).
)";

constexpr size_t kLinks = scaled(30'000);

std::unique_ptr<Database> chain(DatabaseKind kind, size_t links) {
  return make_database(kind,
                       fmt::format("CREATE TABLE link (a INTEGER PRIMARY KEY, b INTEGER NOT NULL);"
                                   "INSERT INTO link WITH RECURSIVE i(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM i "
                                   "WHERE n + 1 < {}) SELECT n, n + 1 FROM i;"
                                   "CREATE INDEX link_back ON link (b); ANALYZE",
                                   links));
}

// Work that was quadratic in the chain would need gigabytes.
Options options_for(const Database& database, Place place) {
  return {.sources = {{"db", database.address()}}, .max_memory = size_t{1} << 30, .place = place};
}

std::string count_of(const std::string& goal) { return "aggregate_all(count, " + goal + ", N)"; }

TEST_CASE("either end of any linear or doubling closure is a plain search") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    const auto database = chain(kind, kLinks);
    for (const Place place : {Place::Auto, Place::Local}) {
      for (const std::string name : {"left", "right", "double", "odd"}) {
        Client client(options_for(*database, place), kRules);
        const bool is_odd = name == "odd";
        INFO(name);
        CHECK(client.answers(count_of(name + "(_, 4)")) == (is_odd ? "N = 2" : "N = 4"));
        // The scaled chain is a small table, which is read in bulk.
        if (!kSanitized) CHECK(client.stats.rows_fetched < 20);
        for (const std::string& arguments : {std::string("(0, _)"), fmt::format("(_, {})", kLinks)}) {
          CHECK(client.answers(count_of(name + arguments)) == fmt::format("N = {}", is_odd ? kLinks / 2 : kLinks));
          CHECK(client.stats.statements < 20);
        }
      }
    }
  }
}

TEST_CASE("a distance is added up on the way out, in whichever direction the rules are written") {
  const auto database = chain(DatabaseKind::Sqlite, kLinks);
  const std::string rules = R"(
    :- table left(_, _, min), right(_, _, max), double(_, _, min).
    left(X, Y, 1) :- link(X, Y).     left(X, Z, N) :- left(X, Y, M), link(Y, Z), N is M + 1.
    right(X, Y, 1) :- link(X, Y).    right(X, Z, N) :- link(X, Y), right(Y, Z, M), N is 1 + M.
    double(X, Y, 1) :- link(X, Y).   double(X, Z, N) :- double(X, Y, A), double(Y, Z, B), N is A + B.
    counted(X, Y, 1) :- link(X, Y).  counted(X, Z, N) :- link(X, Y), counted(Y, Z, M), N is M + 1.)";
  Client client(options_for(*database, Place::Auto), rules);
  for (const char* name : {"left", "right", "double", "counted"}) {
    for (const std::string& ends : {std::string("0, _"), fmt::format("_, {}", kLinks)})
      CHECK(client.answers(fmt::format("aggregate_all(sum(N), {}({}, N), S)", name, ends)) ==
            fmt::format("S = {}", kLinks * (kLinks + 1) / 2));
  }
}

TEST_CASE("a search that adds up ends on a cycle from which no answer comes" * doctest::skip(kSanitized)) {
  const auto database =
      make_sqlite("CREATE TABLE link (a INT, b INT); INSERT INTO link VALUES (1, 2), (1, 3), (3, 4), (4, 3)");
  const std::string rules = R"(
    :- table longest(_, max), any/2.
    longest(X, 0) :- link(_, X), X =:= 2.  longest(X, N) :- link(X, Y), longest(Y, M), N is M + 1.
    any(X, 0) :- link(_, X), X =:= 2.      any(X, N) :- link(X, Y), any(Y, M), N is M + 1.)";
  for (const Place place : {Place::Auto, Place::Database})
    CHECK(Client(options_for(*database, place), rules).answers("longest(1, N), any(1, M)") == "N = 1, M = 1");
}

TEST_CASE("many pairs of ends share one search") {
  const auto database = chain(DatabaseKind::Sqlite, 30'000);
  Client client(options_for(*database, Place::Auto), kRules);
  for (const std::string name : {"left", "right", "double"}) {
    CHECK(client.answers(count_of("(link(X, _), \\+ " + name + "(9, X))")) == "N = 10");
    CHECK(client.answers(count_of("(link(X, _), " + name + "(X, 29990))")) == "N = 29990");
  }
}

TEST_CASE("a test for some answer does not find them all") {
  const auto database = chain(DatabaseKind::Sqlite, scaled(100'000));
  Options options = options_for(*database, Place::Auto);
  options.timeout_seconds = 60;
  Client client(options, std::string(kRules) + "up(N, N).  up(N, M) :- link(0, _), succ(N, K), up(K, M).");
  for (const std::string name : {"left", "right", "odd"}) {
    CHECK(client.answers(count_of("(link(_, X), \\+ " + name + "(X, _))")) == "N = 1");
    CHECK(client.answers(count_of("(link(X, Y), once(" + name + "(X, Y)))")) == fmt::format("N = {}", scaled(100'000)));
    CHECK(client.answers("once(" + name + "(_, _))") == "true");
  }
  CHECK(client.answers("once(up(1, 3)), once(up(5, 9))") == "true");
}

TEST_CASE("bindings reach a recursion from a later goal, and few pairs start from their first end") {
  const auto database = chain(DatabaseKind::Sqlite, 30'000);
  for (const std::string name : {"left", "right"}) {
    Client client(options_for(*database, Place::Auto), kRules);
    CHECK(client.answers(name + "(_X, Y), link(_X, 29999)") == "Y = 29999; Y = 30000");
    CHECK(client.stats.rows_fetched < 10);
    CHECK(client.answers(name + "(X, Y), (X = 29999 ; X = 30000)") == "X = 29999, Y = 30000");
    CHECK(client.stats.rows_fetched < 10);
    CHECK(client.answers("link(X, 29996), " + name + "(X, 29998), " + name + "(29990, 29992)") == "X = 29995");
    CHECK(client.stats.rows_fetched < 40);
  }
}

TEST_CASE("a limit names the endless predicate, not a lower one that it keeps calling") {
  Client client({.timeout_seconds = 0.2},
                ":- table up/1, next/2.  next(M, N) :- N is M + 1.  up(0).  up(N) :- up(M), next(M, N).");
  for (int attempt = 0; attempt < 3; ++attempt) CHECK(has(client.error("up(N)"), "in up/1"));
}

TEST_CASE("check warns of a declaration that no clause matches") {
  const auto diagnostics = Client(Options{}, ":- table p/3.  p(1, 2).").session.check({});
  REQUIRE(diagnostics.size() == 1);
  CHECK(has(diagnostics[0].message, "p/3 is declared"));
}

TEST_CASE("searches from many seeds that find little give way to shared work") {
  const auto database = chain(DatabaseKind::Sqlite, 2 * kLinks);
  Options options = options_for(*database, Place::Auto);
  options.timeout_seconds = 60;
  CHECK(Client(options, kRules).answers("aggregate_all(sum(Z), (link(X, _), last(X, Z)), S)") ==
        fmt::format("S = {}", 4 * kLinks * kLinks));
}

TEST_CASE("a recursive query that outgrows its estimate moves to memory") {
  const auto database = chain(DatabaseKind::Sqlite, 200'000);
  Client client(options_for(*database, Place::Auto), kRules);
  CHECK(has(client.session.explain({"left(0, Z)"}), "A recursive query in the database db: it starts from few values"));
  CHECK(client.answers(count_of("left(199000, _)")) == "N = 1000");
  CHECK(client.stats.statements == 1);
  CHECK(client.stats.rows_fetched == 1000);
  CHECK(client.answers(count_of("left(0, _)")) == "N = 200000");
  CHECK(client.stats.statements > 1);
  CHECK(client.stats.statements < 5);
}

TEST_CASE("explain says where recursion runs, and why") {
  const auto database = chain(DatabaseKind::Sqlite, 10'000);
  const auto explain = [&](Place place, const std::string& goal) {
    return Client(options_for(*database, place), kRules).session.explain({goal});
  };
  CHECK(has(explain(Place::Auto, "left(X, Y)"), "A local fixpoint, in memory: it starts from a whole table"));
  CHECK(has(explain(Place::Local, "left(1, Y)"), "frontier"));
  CHECK(has(explain(Place::Database, "left(X, Y)"), "WITH RECURSIVE"));
}

TEST_CASE("each pass on recursion can be switched off") {
  const auto database = chain(DatabaseKind::Sqlite, 20);
  for (const std::string pass : {"linearize", "magic-sets", "factor-linear"}) {
    Options options = options_for(*database, Place::Auto);
    CHECK(has(Client(options, kRules).session.explain({"double(X, 3)"}), pass));
    options.disabled_passes = {pass};
    Client without(options, kRules);
    CHECK(!has(without.session.explain({"double(X, 3)"}), pass));
    CHECK(without.answers("double(X, 3)") == "X = 0; X = 1; X = 2");
  }
}

TEST_CASE("a rule with two recursive calls counts each proof once") {
  const auto database = chain(DatabaseKind::Sqlite, 12);
  // The ways to bracket a path of twelve links are a Catalan number.
  const char* rules = "span(X, Y, 1) :- link(X, Y).  span(X, Z, N) :- span(X, Y, A), span(Y, Z, B), N is A + B.";
  for (const size_t threads : {1, 4}) {
    Options options = options_for(*database, Place::Auto);
    options.threads = threads;
    CHECK(Client(options, rules).answers(count_of("span(0, 12, _)")) == "N = 58786");
    CHECK(Client(options, rules).answers(count_of("(span(_, _, L), L > 11)")) == "N = 58786");
  }
}

TEST_CASE("a fixpoint with no end names the predicate that was growing") {
  const auto database = chain(DatabaseKind::Sqlite, 50);
  const char* rules =
      ":- table grows/2.  grows(X, 0) :- link(X, _).  grows(X, N) :- grows(X, M), N is M + 1.\n"
      "top(N) :- left(0, X), aggregate_all(count, grows(X, _), N).";
  Options options = options_for(*database, Place::Auto);
  options.timeout_seconds = 0.3;
  Client client(options, std::string(kRules) + rules);
  CHECK(has(client.error("top(N)"), "time limit of 0.3 s was reached in grows/2"));
  CHECK(client.answers("left(48, Z)") == "Z = 49; Z = 50");
}

}  // namespace
}  // namespace dbcall::test
