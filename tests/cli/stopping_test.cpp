#include <doctest/doctest.h>

#include <csignal>

#include "cli/program.hpp"

namespace dbcall::test {
namespace {

constexpr const char* kRules = R"(
ready :- format(user_error, "ready~n", []).
spin :- spin.
grow(L) :- grow([x | L]), length(L, _).
)";

TEST_CASE_FIXTURE(Shop, "a signal ends the goal with a message, and later goals do not run") {
  write("loop.pl", kRules);
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    Process process(path(), command({"run", "loop.pl", "-q", "ready, spin", "-q", "X = later"}));
    process.await_on_stderr("ready");
    process.send(signal);
    const Result result = process.wait();
    CHECK(result.status == 1);
    CHECK(contains(result.err, "error: "));
    CHECK(result.out.empty());
  }
}

TEST_CASE_FIXTURE(Shop, "a hang-up that was ignored at the start stays ignored") {
  write("loop.pl", kRules);
  Process process(
      path(), {"/bin/sh", "-c", "trap '' HUP; exec \"$0\" run loop.pl -q 'ready, spin' --timeout 0.5", DBCALL_PROGRAM});
  process.await_on_stderr("ready");
  process.send(SIGHUP);
  const Result result = process.wait();
  CHECK(result.status == 1);
  CHECK_MESSAGE(contains(result.err, "time"), result.err);
}

TEST_CASE_FIXTURE(Shop, "a signal is not lost among many short goals") {
  std::string goals = "?- ready.\n";
  for (int i = 0; i < 5000; ++i) goals += "?- true.\n";
  write("loop.pl", kRules + goals + "?- spin.\n");
  for (int attempt = 0; attempt < 5; ++attempt) {
    Process process(path(), command({"run", "loop.pl"}));
    process.await_on_stderr("ready");
    process.send(SIGINT);
    CHECK(process.wait().status == 1);
  }
}

TEST_CASE_FIXTURE(Shop, "a signal stops a directive") {
  write("loop.pl", std::string(kRules) + ":- ready, spin.\n");
  Process process(path(), command({"check", "loop.pl"}));
  process.await_on_stderr("ready");
  process.send(SIGINT);
  CHECK(process.wait().status == 1);
}

TEST_CASE_FIXTURE(Shop, "a limit is an error that names the predicate") {
  write("loop.pl", kRules);
  const Result slow = dbcall({"run", "loop.pl", "-q", "spin", "--timeout", "0.1"});
  CHECK(slow.status == 1);
  CHECK(contains(slow.err, "spin"));
  const Result large = dbcall({"run", "loop.pl", "-q", "grow([])", "--max-memory", "64M"});
  CHECK(large.status == 1);
  CHECK(contains(large.err, "grow"));
}

TEST_CASE_FIXTURE(Shop, "a closed pipe ends the command quietly") {
  const Result answers = shell("{ dbcall run -q 'between(1, 1000000, N)'; echo $? >&2; } | head -n 2");
  CHECK(answers.out == "N\n1\n");
  CHECK(answers.err == "0\n");
  const Result printed =
      shell("{ dbcall run -q 'repeat, catch(writeln(y), _, true), fail'; echo $? >&2; } | head -n 1");
  CHECK(printed.out == "y\n");
  CHECK(printed.err == "0\n");
}

TEST_CASE_FIXTURE(Shop, "output that cannot be written is an error") {
  for (const std::string line : {"run -q 'X = 1' >/dev/full", "run -q 'between(1, 100000, N)' >/dev/full",
                                 "schema --db shop.db >/dev/full", "run -q 'X = 1' >&-"}) {
    const Result result = shell("dbcall " + line);
    INFO(line);
    CHECK(result.status == 1);
    CHECK(result.err.starts_with("dbcall: error: cannot write the output: "));
  }
}

}  // namespace
}  // namespace dbcall::test
