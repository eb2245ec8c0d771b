#include <doctest/doctest.h>

#include <csignal>

#include "cli/conversation.hpp"

// The shell without a terminal.
namespace dbcall::test {
namespace {

Result run_script(const Shop& shop, const std::string& script, const std::string& arguments = "shop.pl --db shop.db") {
  shop.write("script", script);
  return shop.shell("cat script | dbcall " + arguments + " --format prolog");
}

// A shell that stays running while the test changes files and databases.
class Driven : public Conversation {
 public:
  Driven(const Shop& shop, const std::string& source)
      : Conversation(shop, Line::Socket, {"shell", "rules.pl", "--db", source, "--format", "prolog", "--stats"}) {}

  // What it prints before the line of --stats.
  std::string ask(const std::string& lines) {
    type(lines + '\n');
    const std::string printed = await("{\"statements\"");
    await("\n");
    return printed.substr(0, printed.rfind('{'));
  }
};

TEST_CASE_FIXTURE(Shop, "a goal ends at a real full stop") {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"X = 1. Y = 2.\n", "X = 1.\nY = 2.\n"},
      {"X\n=\n\n1\n.\n", "X = 1.\n"},
      {"X = 'a. b', Y = \"c. \".\n", "X = 'a. b', Y = 'c. '.\n"},
      {"X = 'it''s. ', Y = 'a\\'. ', Z = '\\x41\\'.\n", "X = 'it\\'s. ', Y = 'a\\'. ', Z = 'A'.\n"},
      {"X = 'two.\n\\timing\n'.\n", "X = 'two.\\n\\timing\\n'.\n"},
      {"% it's a remark.\nX = /* no. \n not yet. */ 1. % done.\n", "X = 1.\n"},
      {"X = 0'., Y = 0''', Z = 16'ff, W = 0'%.\n", "X = 46, Y = 39, Z = 255, W = 37.\n"},
      {"X =.. [f, 1.5].%\n", "X = f(1.5).\n"},
      {"\\+ fail.\n", "true.\n"},
      {"?- X = 1.\r\nY = 2.\r\n", "X = 1.\nY = 2.\n"},
      {"\xef\xbb\xbfX = 1.\xc2\xa0\n", "X = 1.\n"},
      {"X = 1", "X = 1.\n"},
      {"X = 1,\n\\format\nY = 2.\n", "Format is prolog.\nX = 1, Y = 2.\n"},
      {"X = 1. halt. Y = 2.\n", "X = 1.\n"},
      {"quit\nX = 1.\n", ""},
      {"X =\n\\q\n1.\n", ""},
      {"format csv\nformat(\"~w~n\", [hi]).\n", "hi\ntrue\n"},
      {"assertz(help).\nhelp.\n", "true.\ntrue.\n"},
      {"", ""}};
  for (const auto& example : cases) {
    const Result result = run_script(*this, example.first);
    INFO(example.first);
    CHECK(result.out == example.second);
    CHECK(result.err == "");
    CHECK(result.status == 0);
  }
}

TEST_CASE_FIXTURE(Shop, "the shell is the default command") {
  for (const char* arguments : {"--db shop.db shop.pl", "shop.pl --db shop.db", "shell shop.pl --db shop.db"})
    CHECK(run_script(*this, "unsold(P).\n", arguments).out == "P = scales.\n");
  CHECK(run_script(*this, "Y = 2.\n", "-q 'X = 1'").out == "X = 1.\nY = 2.\n");
  CHECK(dbcall({}).status == 0);
  CHECK(run_script(*this, "halt(7).\n").status == 7);
}

TEST_CASE_FIXTURE(Shop, "an error ends the request and not the shell, and shows in the status of a script") {
  const std::vector<std::pair<std::string, std::string>> cases{{"nothing(X).", "nothing/1"},
                                                               {"X = (1.", "error"},
                                                               {"X is 1 / 0.", "zero"},
                                                               {"\\fly", "no command \\fly"},
                                                               {":- source(s, 's.csv').", "belongs in a rule file"},
                                                               {"\\coupling sideways", "tight, loose or naive"},
                                                               {"\\format dot", "jsonl"},
                                                               {"\\timing maybe", "on or off"},
                                                               {"\\why", "needs a goal"},
                                                               {"\\reload now", "no argument"},
                                                               {"\\schema nothing", "no table"},
                                                               {"\\consult", "needs the name"},
                                                               {"\\consult missing.pl", "missing.pl"}};
  for (const auto& wrong : cases) {
    const Result result = run_script(*this, wrong.first + "\nunsold(P).\n");
    INFO(wrong.first, ": ", result.err);
    CHECK(contains(result.err, wrong.second));
    CHECK(result.out == "P = scales.\n");
    CHECK(result.status == 1);
  }
  CHECK(contains(run_script(*this, "X = 'open.\n").err, "never closed"));
  CHECK(contains(run_script(*this, "nothing.\n", "--stats").err, ",\"error\":true}\n"));
}

TEST_CASE_FIXTURE(Shop, "the shell's commands print what the program's do") {
  for (const std::string name : {"sql", "explain", "why"}) {
    const std::string expected = dbcall({name, "shop.pl", "--db", "shop.db", "-q", "unsold(P)"}).out;
    for (const std::string& script : {'\\' + name + " unsold(P)\n", name + " unsold(\nP).\n"})
      CHECK(run_script(*this, script).out == expected);
    CHECK(run_script(*this, "unsold(P).\n\\" + name + '\n').out == "P = scales.\n" + expected);
  }
  CHECK(run_script(*this, "\\schema\n").out == dbcall({"schema", "--db", "shop.db"}).out);
  const std::string some = run_script(*this, "\\d P*\n").out;
  CHECK((contains(some, "product(") && contains(some, "purchase(") && !contains(some, "customer(")));
  CHECK(contains(run_script(*this, "\\rules\n").out, "spend/2"));
  for (const char* help : {"help.", "help", "\\?", "\\h"}) CHECK(contains(run_script(*this, help).out, "\\reload"));
  CHECK(run_script(*this, "\\timing\ntrue.\n").err.starts_with("Time: "));
  CHECK(run_script(*this, "\\timing\n\\timing\ntrue.\n").err == "");
}

TEST_CASE_FIXTURE(Shop, "reloading follows the files as they are now") {
  write("rules.pl", ":- consult(more).\n:- op(700, xfx, likes).\n:- assertz(noted(1)).\nkept(1).\ngone(1).\noops(.\n");
  write("more.pl", "inner(1).\n");
  write("late.pl", "late(1).\n");
  Driven shell(*this, "shop.db");
  CHECK(contains(shell.ask("true."), "rules.pl:6"));
  CHECK(shell.ask("consult(late), assertz(mine('null', null, 0.1)), assertz((rule(X) :- kept(X))).") == "true.\n");
  CHECK(contains(shell.ask("consult(mistyped)."), "mistyped"));

  write("rules.pl", ":- consult(more).\nkept(2).\n");
  write("more.pl", "inner(2).\n");
  write("late.pl", "late(2).\n");
  CHECK(shell.ask("\\reload\nkept(A), inner(B), late(C), rule(D).") == "A = 2, B = 2, C = 2, D = 2.\n");
  for (const char* dropped : {"gone(X).", "noted(X).", "X = (a likes b)."})
    CHECK(contains(shell.ask(dropped), "error"));

  write("rules.pl", "");
  CHECK(shell.ask("make.\nmine(A, B, C), A \\== B.") == "A = 'null', B = null, C = 0.1.\n");
  CHECK(contains(shell.ask("inner(X)."), "unknown"));

  std::filesystem::remove(path() / "late.pl");
  for (int time = 0; time < 2; ++time) CHECK(contains(shell.ask("\\reload\ntrue."), "cannot read the rule file late"));
}

TEST_CASE_FIXTURE(Shop, "reloading keeps asserted facts, but never beside what they replaced") {
  write("rules.pl", ":- dynamic count/1, seen/1, made/1.\ncount(0).\nseen(a).\n:- assertz(made(0)).\n");
  Driven shell(*this, "shop.db");
  shell.ask(
      "retract(count(0)), assertz(count(5)), retract(made(0)), assertz(made(5)), assertz(seen(b)), assertz(own(1)).");
  CHECK(shell.ask("\\reload\ncount(C), made(M), findall(_S, seen(_S), L).") == "C = 0, M = 0, L = [a,b].\n");
  write("rules.pl", "own(2).\n");
  const std::string printed = shell.ask("\\reload\nown(X).");
  CHECK(contains(printed, "own/1, so its asserted clauses are dropped\nX = 2.\n"));
}

TEST_CASE_FIXTURE(Shop, "reloading keeps the facts that were asserted under a label") {
  write("rules.pl", ":- dynamic plan:stock/1.\nplan:stock(a).\nplan:gone(1).\n");
  Driven shell(*this, "shop.db");
  CHECK(shell.ask("assertz(plan:stock(b)), assertz(notes:seen(1)).") == "true.\n");
  write("rules.pl", ":- dynamic plan:stock/1.\nplan:stock(c).\n");
  CHECK(shell.ask("\\reload\nfindall(_S, plan:stock(_S), L), notes:seen(N).") == "L = [c,b], N = 1.\n");
  CHECK(shell.ask("\\rules\ntrue.") == "notes:seen/1  plan:stock/1\ntrue.\n");
}

TEST_CASE_FIXTURE(Shop, "reloading follows a changed source") {
  make_database("one.db", "CREATE TABLE t (n INTEGER); INSERT INTO t VALUES (1)");
  make_database("two.db", "CREATE TABLE t (n INTEGER); INSERT INTO t VALUES (2)");
  write("rules.pl", ":- source(s, 'one.db').\n");
  Driven shell(*this, "shop.db");
  CHECK(shell.ask("s:t(N).") == "N = 1.\n");
  write("rules.pl", ":- source(s, 'two.db').\n");
  CHECK(shell.ask("\\reload\ns:t(N).") == "N = 2.\n");
}

TEST_CASE_FIXTURE(Shop, "the shell follows outside changes, under the coupling of the moment") {
  write("rules.pl",
        ":- forward reached/1.\nreached(1).\nreached(B) :- reached(A), edge(A, B).\n"
        "size(N) :- aggregate_all(count, reached(_), N).\n");
  for (const DatabaseKind kind : kDatabaseKinds) {
    INFO(name_of(kind));
    const auto database =
        test::make_database(kind, "CREATE TABLE edge (a INTEGER, b INTEGER); INSERT INTO edge VALUES (1, 2)");
    Driven shell(*this, database->address());
    CHECK(shell.ask("assertz(mine(1)), size(N).") == "N = 2.\n");
    database->execute("INSERT INTO edge VALUES (2, 3)");
    CHECK(shell.ask("size(N).") == "N = 3.\n");

    shell.type("\\coupling loose\n\\coupling\n");
    shell.await("Coupling is loose.\n");
    database->execute("DELETE FROM edge WHERE a = 1");
    CHECK(shell.ask("size(N), mine(M).") == "N = 3, M = 1.\n");
    CHECK(shell.ask("\\coupling naive\nsize(N), mine(M).") == "N = 1, M = 1.\n");
    database->execute("INSERT INTO edge VALUES (1, 3)");
    CHECK(shell.ask("size(N).") == "N = 2.\n");
    CHECK(shell.ask("\\coupling loose\nsize(N).") == "N = 2.\n");

    if (kind != DatabaseKind::Postgres) continue;
    CHECK(shell.ask("\\coupling tight\nsize(N).") == "N = 2.\n");
    database->execute(
        "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity"
        " WHERE datname = current_database() AND pid <> pg_backend_pid(); DELETE FROM edge");
    CHECK(shell.ask("size(N).") == "N = 1.\n");
  }
}

TEST_CASE_FIXTURE(Shop, "an interrupt ends the goal of a piped shell, and SIGTERM ends the shell") {
  write("rules.pl", "spin :- spin.\nready :- format(user_error, \"ready~n\", []).\n");
  Driven shell(*this, "shop.db");
  shell.type("ready, spin.\n");
  shell.await("ready\n");
  shell.send(SIGINT);
  shell.await("\"error\":true}\n");
  CHECK(shell.ask("product(1, Name, _, _).") == "Name = kettle.\n");
  shell.type("ready, spin. X = later.\n");
  shell.await("ready\n");
  shell.send(SIGTERM);
  const Result result = shell.wait();
  CHECK(result.status == 1);
  CHECK(!contains(result.out, "later"));
}

}  // namespace
}  // namespace dbcall::test
