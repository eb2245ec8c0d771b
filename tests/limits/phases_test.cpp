// A limit or a cancellation stops each phase, and the error says where.
#include <doctest/doctest.h>
#include <sys/stat.h>

#include "limits/large_rules.hpp"
#include "support/sanitizers.hpp"

namespace dbcall::test {
namespace {

TEST_CASE("cancelling ends the wait for a pipe that nobody writes to, and a load") {
  const TemporaryFolder folder;
  const std::filesystem::path pipe = folder.path() / "silent.pl";
  REQUIRE(mkfifo(pipe.c_str(), S_IRUSR | S_IWUSR) == 0);
  Session session({});
  session.cancel();
  CHECK(failure_of([&] { session.consult_file(pipe); }).message == "cancelled");
  session.cancel();
  CHECK(failure_of([&] { session.consult_text("facts.pl", "f(1)."); }).message == "cancelled");
}

TEST_CASE("the time limit is for directives and goals, not for reading the file around them") {
  Session session({.timeout_seconds = 0.02});
  const std::string facts = numbered(scaled(100'000), "f(#). ");
  CHECK_NOTHROW(session.consult_text("facts.pl", facts));
  const std::string endless = "spin :- spin. :- spin.";
  CHECK(has(failure_of([&] { session.consult_text("endless.pl", endless); }).message, "time limit"));
  CHECK(has(failure_of([&] { session.run({"spin"}, {}); }).message, "time limit"));
}

TEST_CASE("the time limit names a constraint that cannot be checked in time") {
  const auto database = small_database();
  Client client({.sources = {{"db", database->address()}}, .timeout_seconds = 1, .access = Access::DryRun},
                "spin :- spin. slow @ never one(_), spin.");
  CHECK(has(failure_of([&] { client.session.violations(); }).message, "was reached in the constraint slow"));
}

TEST_CASE("a goal follows rules that were loaded after earlier goals were analysed") {
  const auto database = small_database();
  Client client(*database, "twice(G) :- inner(G). inner(_).");
  CHECK(client.answers("twice(log(_))") == "true");
  client.session.consult_text("more.pl", "inner(G) :- G. note :- assertz(noted(1)). shop:item(2).");
  CHECK(client.answers("twice(one(X)), nonvar(X)") == "X = 1");
  CHECK(client.answers("note, noted(X), Db:item(Y)") == "X = 1, Db = shop, Y = 2");
}

TEST_CASE("a variable over hundreds of tables and columns is one statement, also where order matters") {
  const size_t tables = scaled(700);
  const auto database = make_sqlite(
      "BEGIN;" + numbered(tables, "CREATE TABLE t# (a INTEGER PRIMARY KEY, b INTEGER); INSERT INTO t# VALUES (0, #);") +
      "COMMIT");
  Client client(*database, "");
  CHECK(client.rows("row(T, [_: V])").size() == tables * 2);
  CHECK(client.stats.statements == 1);
  CHECK(client.answers("findall(_T, row(_T, [b: _]), _Ts), msort(_Ts, _Ts), length(_Ts, N)") ==
        "N = " + std::to_string(tables));
  CHECK(client.stats.statements == 1);
}

}  // namespace
}  // namespace dbcall::test
