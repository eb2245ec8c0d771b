#include <doctest/doctest.h>

#include "cli/program.hpp"

namespace dbcall::test {
namespace {

TEST_CASE_FIXTURE(Shop, "wrong usage is status 2, and names the cause") {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"run -q true --format dot", "only why and explain"},
      {"--format dot", "only why and explain"},
      {"walk", "'walk'"},
      {"run", "no goal"},
      {"sql shop.pl --db shop.db", "no goal"},
      {"explain shop.pl --db shop.db", "no goal"},
      {"run -q", "--query"},
      {"run -q true --colour", "--colour"},
      {"run -q true --coupling sideways", "tight, loose or naive"},
      {"run -q true --format xml", "--format"},
      {"run -q true --place moon", "--place"},
      {"run -q true --no-pass nothing", "--no-pass"},
      {"run -q true --threads 0", "--threads"},
      {"run -q true --threads 2.5", "--threads"},
      {"run -q true --timeout -1", "--timeout"},
      {"run -q true --timeout nan", "--timeout"},
      {"run -q true --timeout 5min", "--timeout"},
      {"run -q true --max-memory 0", "--max-memory"},
      {"run -q true --max-memory 12Q", "--max-memory"},
      {"run -q true --max-memory 1e30G", "--max-memory"},
      {"run -q true --db a=", "--db"},
      {"run -q true --db a=shop.db --db a=shop.db", "two sources"},
      {"run -q true -o out.csv", "only snapshot"},
      {"snapshot shop.pl --db shop.db", "-o FILE"}};
  for (const auto& wrong : cases) {
    const Result result = shell("dbcall " + wrong.first);
    INFO(wrong.first, ": ", result.err);
    CHECK(result.status == 2);
    CHECK(result.out.empty());
    CHECK(result.err.starts_with("dbcall: error: "));
    CHECK(contains(result.err, wrong.second));
  }
}

TEST_CASE_FIXTURE(Shop, "options take their documented spellings") {
  for (const std::string options : {"--max-memory 100M", "--max-memory 2g", "--max-memory 512MB", "--max-memory=1.5GiB",
                                    "--timeout 99.5", "--timeout 0", "--timeout 1e300", "--threads 64",
                                    "--place database", "--no-pass all", "--coupling loose", "--coupling naive"}) {
    const Result result = shell("dbcall run shop.pl --db shop.db -q 'unsold(P)' " + options);
    INFO(options, ": ", result.err);
    CHECK(result.out == "P\nscales\n");
  }
}

TEST_CASE_FIXTURE(Shop, "-q and --db take one value each, so rule files may follow them") {
  CHECK(dbcall({"run", "--db", "shop.db", "shop.pl", "-q", "unsold(P)"}).out == "P\nscales\n");
  CHECK(dbcall({"run", "--db", "shop.db", "-q", "unsold(P)", "shop.pl"}).out == "P\nscales\n");
  CHECK(dbcall({"run", "-q", "-1 = X", "-q", "[A, B] = [1, 2]"}).out == "X\n-1\nA,B\n1,2\n");
}

TEST_CASE_FIXTURE(Shop, "only a plain word before = names a source") {
  make_database("year=2024.db", "CREATE TABLE t (n INTEGER); INSERT INTO t VALUES (7)");
  CHECK(dbcall({"run", "--db", "year=2024.db", "-q", "db:t(N)"}).out == "N\n7\n");
  CHECK(dbcall({"run", "--db", "./year=2024.db", "-q", "db:t(N)"}).out == "N\n7\n");
  CHECK(dbcall({"run", "--db", "old=year=2024.db", "-q", "old:t(N)"}).out == "N\n7\n");
}

TEST_CASE_FIXTURE(Shop, "a password is not printed, wherever its URI is put") {
  const std::string socket = "host=" + (path() / "nowhere").string();
  for (const std::string& uri :
       {"postgresql://me:hunter2@/shop?" + socket, "postgresql:///shop?password=hunter2&" + socket}) {
    write("source.pl", ":- source(s, '" + uri + "') oops.\n");
    const std::vector<std::vector<std::string>> commands{{uri},
                                                         {"run", uri, "-q", "true"},
                                                         {"run", "--bd=" + uri},
                                                         {"run", "--stats=" + uri},
                                                         {"run", "--format", uri},
                                                         {"check", "source.pl"},
                                                         {"run", "--db", uri, "-q", "t(X)"}};
    for (const std::vector<std::string>& arguments : commands) {
      const Result result = dbcall(arguments);
      INFO(result.err);
      CHECK(result.status > 0);
      CHECK(!contains(result.out + result.err, "hunter2"));
    }
  }
}

}  // namespace
}  // namespace dbcall::test
