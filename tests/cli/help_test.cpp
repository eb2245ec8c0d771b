#include <doctest/doctest.h>

#include <map>
#include <sstream>

#include "cli/program.hpp"

namespace dbcall::test {
namespace {

std::string example_in(const std::string& help) {
  std::string script;
  std::istringstream lines(help);
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with("  $ ")) script += (script.empty() ? "" : "\n") + line.substr(4);
  }
  return script;
}

TEST_CASE("the help has an example of each command, which runs") {
  struct Expected {
    std::string then;  // ends the example's last line, or looks at what it did
    std::string output;
  };
  const std::map<std::string, Expected> commands{
      {"run", {"", "Ada,158.9"}},
      {"shell", {" <<END\nunsold(P).\nEND", "scales"}},
      {"why", {"", "product("}},
      {"sql", {"", "SELECT"}},
      {"explain", {"", "== What runs where"}},
      {"schema", {"", "crm:purchase("}},
      {"check", {" && echo clean", "clean"}},
      {"snapshot", {" && dbcall run shop.pl --db copy.db -q 'unsold(P)'", "scales"}},
      {"sync", {" && dbcall run --db shop.db -q 'spend(C, T)'", "Ada,158.9"}},
      {"watch", {" | head -n 2", R"({"op":"sync"})"}}};
  const auto postgres = make_postgres(read_file(DBCALL_SOURCE_DIR "/examples/shop/shop.sql"));
  const std::string general = Shop().dbcall({"--help"}).out;
  CHECK(
      contains(Shop().dbcall({"walk"}).err, "run, shell, why, sql, explain, schema, check, snapshot, sync or watch,"));
  for (const auto& command : commands) {
    const Shop shop;
    const std::string example = example_in(shop.dbcall({command.first, "--help"}).out);
    const Result result = shop.shell("DATABASE_URL='" + postgres->address() + "'\n" + example + command.second.then);
    INFO(example, "\n", result.out, result.err);
    CHECK(contains(example, "dbcall " + command.first + ' '));
    std::istringstream lines(example);
    for (std::string line; std::getline(lines, line);) CHECK(contains(general, "$ " + line + '\n'));
    CHECK(result.status == 0);
    CHECK(result.err.empty());
    CHECK(contains(result.out, command.second.output));
  }
}

TEST_CASE_FIXTURE(Shop, "the help of a command has its own options, however it is asked for") {
  const Result watch = dbcall({"watch", "--help"});
  CHECK(watch.status == 0);
  CHECK(contains(watch.out, "--capture KIND"));
  CHECK(!contains(watch.out, "--output"));
  CHECK(dbcall({"help", "watch"}).out == watch.out);
  CHECK(dbcall({"-h", "watch", "shop.pl", "--colour", "--threads", "0"}).out == watch.out);

  const std::string general = dbcall({"--help"}).out;
  CHECK((contains(general, "--capture KIND") && contains(general, "--output FILE")));
  CHECK(dbcall({"help"}).out == general);
  CHECK(dbcall({"shop.pl", "--help"}).out == general);
  CHECK(dbcall({"--version"}).out.starts_with("dbcall 0."));
}

}  // namespace
}  // namespace dbcall::test
