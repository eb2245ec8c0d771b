// What tables and conclusions do from one goal to the next, and at the limits.

#include <doctest/doctest.h>

#include "support/client.hpp"
#include "support/sanitizers.hpp"

namespace dbcall::test {
namespace {

constexpr Coupling kCouplings[] = {Coupling::Tight, Coupling::Loose, Coupling::Naive};
constexpr const char* kPipes =
    "CREATE TABLE pipe (a INTEGER PRIMARY KEY, b INTEGER NOT NULL); INSERT INTO pipe VALUES (1, 2), (2, 1), (5, 6);";
constexpr const char* kFlood = R"(
  :- dynamic leak/1, unrelated/1.
  :- forward wet/1, alarm/1, other/1.
  leak(1).
  wet(X) :- leak(X).
  wet(Y) :- wet(X), pipe(X, Y).
  alarm(X) :- wet(X), write(X).
  other(0).
)";

std::string printed_by(Client& client, const std::string& goal) {
  client.output.clear();
  client.rows(goal);
  return client.output;
}

TEST_CASE("conclusions are kept until what they read changes") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    for (const Coupling coupling : kCouplings) {
      INFO(name_of(kind), " ", static_cast<int>(coupling));
      const auto database = make_database(kind, kPipes);
      Client client(*database, kFlood, coupling);
      CHECK(printed_by(client, "alarm(X)") == "12");
      CHECK(printed_by(client, "assertz(unrelated(1)), assertz(other(1)), alarm(X)").empty());
      CHECK(client.stats.statements == 0);
      CHECK(printed_by(client, "alarm(2), assertz(leak(5)), alarm(6)") == "1256");
      CHECK(printed_by(client, "assertz(wet(9)), alarm(9)") == "12569");

      database->execute("DELETE FROM pipe WHERE a = 5");
      if (coupling == Coupling::Loose) CHECK(printed_by(client, "alarm(6)").empty());
      CHECK(printed_by(client, "refresh, alarm(X)") == "1259");

      client.session.consult_text("more.pl", "alarm(0).");
      CHECK(client.answers("alarm(X), X < 2") == "X = 0; X = 1");
      CHECK(printed_by(client, "abolish_all_tables, alarm(X)") == "1259");
    }
  }
}

TEST_CASE("conclusions follow a table that only a goal made at run time reads") {
  const auto database = make_sqlite(kPipes);
  Client client(*database, ":- forward end/1. end(Y) :- atom_concat(pi, pe, Table), call(Table, _, Y).");
  CHECK(client.answers("end(Y)") == "Y = 1; Y = 2; Y = 6");
  database->execute("DELETE FROM pipe WHERE a < 5");
  CHECK(client.answers("end(Y)") == "Y = 6");
}

TEST_CASE("directives and goals after consult/1 are tabled") {
  const TemporaryFolder folder;
  const std::string file = folder.write(
      "loop.pl", ":- table r/1. r(Y) :- r(X), e(X, Y). r(1). e(1, 2). e(2, 1). :- forall(r(X), write(X)).");
  for (const Coupling coupling : kCouplings) {
    Client client({.coupling = coupling, .timeout_seconds = 60}, "");
    CHECK(client.answers("consult('" + file + "'), findall(_X, r(_X), L)") == "L = [1,2]");
    CHECK(client.answers("r(2), consult('" + file + "'), findall(_X, r(_X), L)") == "L = [1,2]");
    CHECK(client.output == "1212");
  }
}

TEST_CASE("a fixpoint without end stops at a limit, and names the predicate that grew") {
  const char* rules = R"(
    :- table small/2, up/1, deeper/1.
    :- forward more/1, heavy/2.
    :- forward(counter/1, [merge(newest)]).
    start(X) :- up(X).
    small(X, s(X)).
    up(0).
    up(N) :- helper(M), small(M, _), N is M + 1.
    helper(M) :- up(M), M \== f(_).
    deeper(X) :- deeper(s(X)), true.
    more(0).
    more(N) :- more(M), N is M + 1.
    heavy(0, []).
    heavy(N, L) :- heavy(M, _), N is M + 5000, numlist(M, N, L).
    counter(0).
    counter(N) :- counter(M), N is M + 1.
    newest(_, New, New).
  )";
  for (const Coupling coupling : {Coupling::Tight, Coupling::Naive}) {
    Client client({.coupling = coupling, .timeout_seconds = 0.3}, rules);
    CHECK(has(client.error("start(X)"), "was reached in up/1"));
    CHECK(has(client.error("deeper(a)"), "was reached in deeper/1"));
    CHECK(has(client.error("counter(_)"), "was reached in counter/1"));
    CHECK(has(client.error("more(0)"), "was reached in more/1"));
    CHECK(has(client.error("more(0)"), "was reached in more/1"));
  }
  Client client({.coupling = Coupling::Naive, .max_memory = size_t{300} << 20}, rules);
  CHECK(has(client.error("heavy(_, _)"), "memory limit of 300 MB was reached in heavy/2"));
}

TEST_CASE("a long chain is walked once, from either end and however the rule is written") {
  constexpr size_t kChainLinks = scaled(30'000);
  const std::string links = std::to_string(kChainLinks);
  const std::string last = std::to_string(kChainLinks + 1);
  const auto database = make_sqlite(
      "CREATE TABLE link (a INTEGER PRIMARY KEY, b INTEGER NOT NULL UNIQUE);"
      "INSERT INTO link WITH RECURSIVE i(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM i WHERE n < " +
      links + ") SELECT n, n + 1 FROM i");
  // A table for each link, or a run of the whole rule for each, would not fit.
  Client client({.sources = {{"db", database->address()}}, .coupling = Coupling::Naive, .max_memory = size_t{1} << 30},
                R"(
    :- table helped/1.
    left(X, Y) :- link(X, Y).
    left(X, Z) :- left(X, Y), link(Y, Z).
    right(X, Z) :- link(X, Y), ( Z = Y ; right(Y, Z) ).
    helped(2).
    helped(Y) :- step(to(Y)).
    step(to(Y)) :- helped(X), link(X, Y).
  )");
  const std::string goals[] = {"left(1, _)", "left(_, " + last + ")", "right(1, _)", "helped(_)"};
  for (const std::string& goal : goals)
    CHECK(client.answers("aggregate_all(count, " + goal + ", N)") == "N = " + links);
}

TEST_CASE("strata that nest too deeply are an error" * doctest::skip(kSanitized)) {
  std::string rules = "p0(a).";
  for (int i = 1; i <= 20'000; ++i) {
    const std::string name = "p" + std::to_string(i);
    rules += " :- table " + name + "/1. " + name + "(X) :- p" + std::to_string(i - 1) + "(X).";
  }
  Client client({.coupling = Coupling::Naive}, rules);
  CHECK(client.answers("p300(X)") == "X = a");
  CHECK(has(client.error("p20000(X)"), "nested too deeply"));
}

}  // namespace
}  // namespace dbcall::test
