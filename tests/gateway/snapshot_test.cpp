#include <doctest/doctest.h>

#include "support/client.hpp"

namespace dbcall::test {
namespace {

constexpr const char* kZoo = R"(
  CREATE TABLE animal (id INTEGER PRIMARY KEY, name TEXT, secret TEXT);  INSERT INTO animal VALUES (1, 'emu', 'x');
  CREATE TABLE keeper (name TEXT);  INSERT INTO keeper VALUES ('ida');
  CREATE TABLE ledger (n INTEGER);  INSERT INTO ledger VALUES (1), (2), (3);)";
constexpr const char* kRules =
    "twice(G) :- G, G.  named(N) :- twice(animal(name: N)).  staff(L) :- maplist(keeper, L).";

TEST_CASE("a snapshot holds only the tables and columns that the rules name, even if they call variables") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    INFO(name_of(kind));
    const auto database = make_database(kind, kZoo);
    const TemporaryFolder folder;
    const std::string path = (folder.path() / "copy.db").string();
    Client(*database, kRules).session.snapshot(path, {});

    Client copy({.sources = {{"db", path}}}, kRules);
    CHECK(copy.answers("named(N), staff([K])") == "N = emu, K = ida");
    CHECK(has(copy.error("ledger(N)"), "ledger"));
    CHECK(has(copy.error("animal(secret: S)"), "secret"));
  }
}

TEST_CASE("a snapshot never replaces its source or the source's journal") {
  const auto database = make_sqlite(kZoo);
  const std::filesystem::path file = database->address();
  const std::filesystem::path before = std::filesystem::current_path();
  std::filesystem::current_path(file.parent_path());
  for (const char* suffix : {"", "-journal", "-wal"}) {
    CHECK_THROWS_AS(Client(*database, kRules).session.snapshot(file.filename().string() + suffix, {}), Error);
  }
  std::filesystem::current_path(before);
}

TEST_CASE("loose coupling leaves the source alone once it has its snapshot") {
  const auto database = make_sqlite(kZoo);
  Client client(*database, kRules, Coupling::Loose);
  CHECK(client.answers("named(N)") == "N = emu");
  CHECK(client.stats.rows_fetched == 2);
  database->execute("BEGIN EXCLUSIVE");
  CHECK(client.answers("keeper(K)") == "K = ida");
  database->execute("COMMIT");
}

TEST_CASE("loose coupling does not take a part of a table for the whole") {
  const auto database = make_sqlite(kZoo);
  Client client(*database, kRules, Coupling::Loose);
  CHECK(client.answers("named(N)") == "N = emu");
  CHECK(has(client.error("animal(I, N)"), "animal"));
  CHECK(client.answers("animal(I, N, S)") == "I = 1, N = emu, S = x");
}

TEST_CASE("under loose coupling a table named only at run time is read from the source, with a notice") {
  const auto database = make_sqlite(kZoo);
  Client client(*database, kRules, Coupling::Loose);
  CHECK(client.answers("atom_concat(led, ger, _T), call(_T, N), N > 2") == "N = 3");
  CHECK(has(client.warnings, "reads the source"));
}

}  // namespace
}  // namespace dbcall::test
