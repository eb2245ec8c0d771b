// Each case in cases/ is a goal on one line, and on the next, indented, what outcome.pl says of it. values.txt holds
// what is dbcall's own; in the other files the outcome is SWI-Prolog's, with strings read as atoms and
// without the choice points that it leaves and dbcall does not.

#include <doctest/doctest.h>

#include <fstream>

#include "prolog/fixture.hpp"

namespace dbcall {
namespace {

const std::string kFolder = DBCALL_SOURCE_DIR "/tests/prolog_libraries/";

void run_cases(const std::string& name) {
  PrologFixture prolog;
  prolog.loader.load_file(kFolder + "outcome.pl");
  std::ifstream file(kFolder + "cases/" + name);
  REQUIRE(file);
  for (std::string goal, expected; std::getline(file, goal);) {
    if (goal.empty() || goal.starts_with('#')) continue;
    REQUIRE(std::getline(file, expected));
    const Value arguments[] = {prolog.symbols.atom(goal), Value::variable(0)};
    std::string outcome;
    prolog.machine.solve(prolog.key("outcome", 2), arguments, [&](Row row) {
      outcome = prolog.symbols.text(row[0]);
      return false;
    });
    INFO(goal);
    CHECK(outcome == expected.substr(expected.find_first_not_of(' ')));
  }
}

}  // namespace

TEST_CASE("lists and other containers") { run_cases("lists.txt"); }
TEST_CASE("text and output") { run_cases("text.txt"); }
TEST_CASE("all solutions") { run_cases("solutions.txt"); }
TEST_CASE("nulls, decimals and dates") { run_cases("values.txt"); }

}  // namespace dbcall
