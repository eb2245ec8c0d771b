#include <doctest/doctest.h>

#include "cli/program.hpp"

namespace dbcall::test {
namespace {

TEST_CASE_FIXTURE(Shop, "run takes the files' goals only when there is no -q") {
  write("goals.pl", "?- X = 1.\n?- Y = 2.\n");
  CHECK(dbcall({"run", "goals.pl"}).out == "X\n1\nY\n2\n");
  CHECK(dbcall({"run", "goals.pl", "-q", "Z = 3."}).out == "Z\n3\n");
}

TEST_CASE_FIXTURE(Shop, "run goes on after a goal with no answers, and stops at an error") {
  const Result result = dbcall({"run", "-q", "fail", "-q", "X is 1 / 0", "-q", "Y = 1", "--format", "prolog"});
  CHECK(result.status == 1);
  CHECK(result.out == "false.\n");
  CHECK(result.err.starts_with("goal 2:1:"));
}

TEST_CASE_FIXTURE(Shop, "run reads PostgreSQL") {
  const auto database = make_postgres(read_file(DBCALL_SOURCE_DIR "/examples/shop/shop.sql"));
  CHECK(dbcall({"run", "shop.pl", "--db", database->address(), "-q", "spend('Ada', T)"}).out == "T\n158.9\n");
}

TEST_CASE_FIXTURE(Shop, "--stats prints one line after each goal") {
  const Result result = shell("dbcall run shop.pl --db shop.db --stats -q 'unsold(P)' -q 'X = 1' 2>&1");
  CHECK(
      result.out.starts_with("P\nscales\n{\"statements\":1,\"rows_fetched\":1,\"cache_hits\":0,"
                             "\"constraint_checks\":0,\"answers\":1,\"ms\":"));
  CHECK(contains(result.out, "}\nX\n1\n{\"statements\":0,"));
  const Result refused = dbcall({"run", "--stats", "-q", "reject(no)"});
  CHECK(refused.status == 3);
  CHECK(contains(refused.err, ",\"error\":true}\n"));
}

TEST_CASE_FIXTURE(Shop, "sql prints statements that the database accepts") {
  const Result result = dbcall({"sql", "shop.pl", "--db", "shop.db", "-q", "bought('Ada', P)", "-q", "unsold(P)"});
  CHECK(result.status == 0);
  CHECK(contains(result.out, "'Ada'"));
  CHECK_NOTHROW(make_sqlite(read_file(DBCALL_SOURCE_DIR "/examples/shop/shop.sql"))->execute(result.out));
}

TEST_CASE_FIXTURE(Shop, "explain leads to the SQL") {
  const Result result = dbcall({"explain", "shop.pl", "--db", "shop.db", "-q", "unsold(P)"});
  CHECK(result.status == 0);
  CHECK(contains(result.out, "purchase"));
  CHECK(contains(result.out, "SELECT"));
}

TEST_CASE_FIXTURE(Shop, "schema labels a table that two sources have") {
  make_database("more.db", "CREATE TABLE product (UnitPrice REAL); CREATE VIEW cheap AS SELECT * FROM product");
  const Result result = dbcall({"schema", "--db", "shop.db", "--db", "more.db"});
  CHECK(contains(result.out, "\ncustomer(id, name, city, referred_by)\n"));
  CHECK(contains(result.out, "\ndb:product(id, name, category, price)\n"));
  CHECK(contains(result.out, "\nmore:product(unit_price)\n  unit_price  REAL\n"));
  CHECK(contains(result.out, "\ncheap(unit_price)  % view\n"));
  CHECK(contains(dbcall({"schema"}).err, "--db"));
}

TEST_CASE_FIXTURE(Shop, "check reports the errors of every file") {
  write("one.pl", "a :- (.\nb :- ).\n");
  write("two.pl", "c(N) :- product(nmae: N).\n");
  const Result result = dbcall({"check", "one.pl", "absent.pl", "two.pl", "--db", "shop.db"});
  CHECK(result.status == 1);
  for (const char* place : {"one.pl:1:", "one.pl:2:", "absent.pl", "two.pl:1:"}) CHECK(contains(result.err, place));
}

TEST_CASE_FIXTURE(Shop, "check passes sound rules, and warnings do not fail it") {
  const Result sound = dbcall({"check", "shop.pl", "--db", "shop.db"});
  CHECK(sound.status == 0);
  CHECK(sound.err.empty());
  write("singleton.pl", "p(Lonely) :- true.\n");
  const Result warned = dbcall({"check", "singleton.pl"});
  CHECK(warned.status == 0);
  CHECK(contains(warned.err, ": warning: "));
}

TEST_CASE_FIXTURE(Shop, "a snapshot answers as its source does, and never replaces it") {
  const std::string goal = "order_by([asc(N)], tier(N, T))";
  REQUIRE(dbcall({"snapshot", "shop.pl", "--db", "shop.db", "-o", "copy.db"}).status == 0);
  CHECK(dbcall({"run", "shop.pl", "--db", "copy.db", "-q", goal}).out == answers(goal, "csv"));

  const std::string before = read_file(path() / "shop.db");
  CHECK(dbcall({"snapshot", "shop.pl", "--db", "shop.db", "-o", "./shop.db"}).status == 1);
  const bool unchanged = read_file(path() / "shop.db") == before;
  CHECK(unchanged);
}

TEST_CASE_FIXTURE(Shop, "a missing database is an error, and is not created") {
  const Result result = dbcall({"run", "--db", "absent.db", "-q", "true"});
  CHECK(result.status == 1);
  CHECK(result.err.starts_with("dbcall: error: "));
  CHECK(contains(result.err, "absent.db"));
  CHECK(!std::filesystem::exists(path() / "absent.db"));
}

TEST_CASE_FIXTURE(Shop, "what directives print stays out of SQL and reports") {
  write("noisy.pl", ":- initialization(main).\nmain :- writeln(greetings).\n?- customer(name: N).\n");
  for (const std::string name : {"sql", "explain", "schema", "check", "run"}) {
    INFO(name);
    const Result result = dbcall({name, "noisy.pl", "--db", "shop.db"});
    CHECK(result.status == 0);
    CHECK(contains(result.out, "greetings") == (name == "run"));
    CHECK(contains(result.err, "greetings") == (name != "run"));
  }
}

TEST_CASE_FIXTURE(Shop, "a snapshot does not replace a rule file") {
  const std::string before = read_file(path() / "shop.pl");
  const Result result = dbcall({"snapshot", "shop.pl", "--db", "shop.db", "-o", "shop.pl"});
  CHECK(result.status == 1);
  CHECK(contains(result.err, "not an SQLite database"));
  CHECK(read_file(path() / "shop.pl") == before);
}

}  // namespace
}  // namespace dbcall::test
