// What text cases cannot say of goals with updates: other sources, other methods, and what is streamed or kept.

#include <doctest/doctest.h>

#include <algorithm>

#include "support/client.hpp"

namespace dbcall::test::writing_goals {
namespace {

constexpr const char* kTables = "CREATE TABLE t (x INTEGER); CREATE TABLE u (x INTEGER); INSERT INTO t VALUES (1);";

Options writing(std::vector<SourceOption> sources) { return {.sources = std::move(sources), .access = Access::Write}; }

// Calls back at each answer.
struct Listener : AnswerSink {
  explicit Listener(std::function<void()> on_row) : on_row(std::move(on_row)) {}
  void columns(const std::vector<std::string>& /*names*/) override {}
  void row(std::span<const Cell> /*cells*/) override { on_row(); }
  std::function<void()> on_row;
};

TEST_CASE("two names for one database do not wait for each other") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    const auto database = make_database(kind, kTables);
    Client client(writing({{"a", database->address()}, {"b", database->address()}}), "");
    CHECK(client.answers("a:t(X), +b:u(X)") == "X = 1");
    CHECK(client.answers("+a:t(2), +b:u(2)") == "true");
    CHECK(client.answers("a:u(X), b:t(X)") == "X = 1; X = 2");
    CHECK(has(client.error("transaction([+a:t(3), b:t(3)])"), "'a' and 'b' are one database"));
    CHECK(client.answers("a:t(3)").empty());
  }
}

TEST_CASE("a CSV file cannot be updated, but can be copied from") {
  const TemporaryFolder folder;
  const auto database = make_sqlite(kTables);
  Client client(writing({{"db", database->address()}, {"file", folder.write("sale.csv", "n\n5\n").string()}}), "");
  CHECK(has(client.error("+u(1), +sale(6)"), "the source 'file' is CSV"));
  CHECK(client.answers("sale(N), +u(N)") == "N = 5");
  CHECK(client.answers("u(N)") == "N = 5");
}

TEST_CASE("describing a goal never writes") {
  const TemporaryFolder folder;
  const auto database = make_sqlite(kTables);
  Client client(writing({{"db", database->address()}}), ":- dynamic p/1.\ncopy(X) :- t(X), +u(X), -t(x: X), +p(X).");
  const Goal goal{"copy(X)"};
  std::string proof;
  client.session.why(goal, Notation::Text, [&](std::string_view lines) { proof += lines; });
  CHECK_MESSAGE(has(proof, "+u(1)"), proof);
  CHECK(has(client.session.sql(goal), "It updates db:u, db:t"));
  CHECK(has(client.session.explain(goal), "it has updates"));
  client.session.snapshot((folder.path() / "copy.db").string(), {goal});
  CHECK_THROWS_AS(client.session.why({"transaction([copy(_)])"}, Notation::Text, [](std::string_view) {}), Error);
  CHECK(client.answers("findall(X, t(X), T), findall(X, (u(X) ; p(X)), U)") == "T = [1], U = []");
}

TEST_CASE("answers wait for the commit, unless the goal has asked for nothing") {
  const auto database = make_sqlite(kTables);
  Client client(writing({{"db", database->address()}}), "");
  Client onlooker(*database, "");
  std::string seen;
  Listener looking([&] { seen += onlooker.answers("aggregate_all(count, u(_), N)") + "; "; });
  client.session.run({"member(X, [1, 2]), +u(X)"}, looking);
  CHECK(seen == "N = 2; N = 2; ");

  Listener printing([&] { client.output += "."; });
  client.session.run({"_G = member(X, [1, 2]), _G, write(X)"}, printing);
  CHECK(client.output == "1.2.");
}

TEST_CASE("a log of updates outlives the collection of garbage, and is handed over once") {
  Client client(Options(),
                ":- dynamic p/2.\nfill(0).\nfill(N) :- N > 0, atom_concat(a, N, A), +p(A, _L), numlist(1, 9, Ns), "
                "last(Ns, _L), M is N - 1, fill(M).");
  CHECK(client.answers("fill(20000)") == "true");
  CHECK(client.answers("aggregate_all(count, p(_, 9), N), p(a1, 9), p(a20000, 9)") == "N = 20000");
  CHECK(client.answers("forall(p(_A, _), -p(_A, 9)), between(1, 20000, _)") == "true");
  CHECK(client.answers("p(_, _)").empty());
}

}  // namespace
}  // namespace dbcall::test::writing_goals
