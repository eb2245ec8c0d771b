// A limit on the size of files stands in for a full disk, since it needs no privileges.

#include <doctest/doctest.h>

#include <set>

#include "cli/program.hpp"

namespace dbcall::test {
namespace {

class Crowded : public Shop {
 public:
  Crowded() {
    write("copy.pl", ":- materialize(copy/2, db:copy).\n:- columns(copy, [a, b]).\ncopy(A, B) :- t(A, B).\n");
  }

  void make(const std::string& name, const std::string& journal_mode) const {
    make_database(name, "PRAGMA journal_mode = " + journal_mode + R"(; CREATE TABLE t (a INTEGER PRIMARY KEY, b TEXT);
        WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 300)
        INSERT INTO t SELECT i, hex(randomblob(200)) FROM n)");
  }

  // No file may grow past `bytes`.
  void fails_cleanly(size_t bytes, const std::string& command) const {
    INFO(command);
    const Result result = shell("ulimit -f " + std::to_string(bytes / 512) + "; exec dbcall " + command);
    CHECK(result.status == 1);
    CHECK_MESSAGE(contains(result.err, "File too large"), result.err);
    CHECK(result.out == "");
  }

  std::string dump(const std::string& name) const {
    return shell("sqlite3 " + name + " 'PRAGMA integrity_check' .dump").out;
  }

  std::set<std::string> files() const {
    std::set<std::string> names;
    for (const auto& entry : std::filesystem::directory_iterator(path())) names.insert(entry.path().filename());
    return names;
  }
};

constexpr const char* kGrow = " --write -q 'forall((db:t(_A, _B), _C is -_A), +db:t(_C, _B))'";

TEST_CASE_FIXTURE(Crowded, "a write, a sync or a capture that finds no room changes nothing") {
  for (const std::string mode : {"DELETE", "WAL"}) {
    const std::string name = mode + ".db";
    make(name, mode);
    const std::string before = dump(name);
    REQUIRE(before.starts_with("ok\n"));
    // With a journal the file itself cannot grow; with a log, that cannot.
    const size_t room = mode == "WAL" ? 32'768 : std::filesystem::file_size(path() / name);
    fails_cleanly(room, "run --db " + name + kGrow);
    fails_cleanly(room, "sync copy.pl --write --db " + name);
    fails_cleanly(room, "watch --capture trigger --write -q 't(1, B)' --db " + name);
    CHECK(dump(name) == before);
  }
}

TEST_CASE_FIXTURE(Crowded, "a transaction over two files, one of which has no room, commits in neither") {
  make("big.db", "DELETE");
  make_database("small.db", "CREATE TABLE note (n INTEGER)");
  const std::string before = dump("big.db") + dump("small.db");
  fails_cleanly(std::filesystem::file_size(path() / "big.db"),
                "run --db big.db --db small.db --write -q '+note(1), forall((t(_A, _B), _C is -_A), +t(_C, _B))'");
  CHECK(dump("big.db") + dump("small.db") == before);
}

TEST_CASE_FIXTURE(Crowded, "a snapshot that finds no room leaves the old one, and nothing else") {
  make("big.db", "DELETE");
  make_database("old.db", "CREATE TABLE kept (n INTEGER)");
  const std::string old = read_file(path() / "old.db");
  const std::set<std::string> before = files();
  fails_cleanly(16'384, "snapshot --db big.db -q 't(A, B)' -o old.db");
  CHECK(read_file(path() / "old.db") == old);
  CHECK(files() == before);
}

TEST_CASE_FIXTURE(Crowded, "a sort that finds no room gives no answer") {
  make("big.db", "DELETE");
  fails_cleanly(16'384,
                "run --db big.db -q 'aggregate_all(count, distinct(_B-_C, (t(_, _B), t(_A, _C), _A < 20)), N)'");
}

TEST_CASE_FIXTURE(Crowded, "output that is cut off is an error") {
  make("big.db", "DELETE");
  for (const std::string format : {"csv", "jsonl", "table"})
    fails_cleanly(16'384, "run --db big.db -q 't(A, B)' --format " + format + " >answers");
}

TEST_CASE_FIXTURE(Shop, "a CSV file that is cut off within a row is an error") {
  for (const std::string end : {"2", "2,\"tw", "2,Zo\xc3"}) {
    write("cut.csv", "id,name\n1,Zoë\n" + end);
    const Result result = dbcall({"run", "--db", "cut.csv", "-q", "cut(I, N)"});
    CHECK(result.status == 1);
    CHECK_MESSAGE(contains(result.err, "cut.csv:3:"), result.err);
  }
}

}  // namespace
}  // namespace dbcall::test
