#include <unistd.h>

#include <fstream>

#include "fixture.hpp"

namespace dbcall::test {
namespace {

namespace fs = std::filesystem;

// Permissions do not bind root, so for a while it acts as nobody.
class WithoutPrivileges {
 public:
  WithoutPrivileges() { REQUIRE((user_ != 0 || seteuid(65534) == 0)); }
  ~WithoutPrivileges() { CHECK(seteuid(user_) == 0); }
  WithoutPrivileges(const WithoutPrivileges&) = delete;
  WithoutPrivileges& operator=(const WithoutPrivileges&) = delete;

 private:
  uid_t user_ = geteuid();
};

TEST_CASE("what is not a database gets a clear message, and nothing is created") {
  const TemporaryFolder folder;
  const std::string missing = folder.path() / "missing.db";
  CHECK(failure_to_open(missing) == "source 'db': '" + missing + "' does not exist");
  CHECK_MENTIONS(failure_to_open("file:" + missing + "?mode=rwc"), "does not exist");
  CHECK_MENTIONS(failure_to_open(":memory:"), "does not exist");
  CHECK_MENTIONS(failure_to_open(""), "does not exist");
  CHECK(fs::is_empty(folder.path()));
  CHECK_MENTIONS(failure_to_open(folder.path()), "is a folder");
  CHECK_MENTIONS(failure_to_open(folder.write("notes", std::string(500, 'x'))), "not a database");
}

TEST_CASE("an unreadable file") {
  const auto database = make_sqlite("CREATE TABLE t (a)");
  fs::permissions(database->address(), fs::perms::none);
  const WithoutPrivileges guard;
  CHECK_MENTIONS(failure_to_open(database->address()), "Permission denied");
}

TEST_CASE("a damaged file is an error, never a short answer") {
  const auto database = make_sqlite(R"(CREATE TABLE t (a);
      WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 9000) INSERT INTO t SELECT i FROM n)");
  SUBCASE("overwritten") { std::fstream(database->address()).seekp(10 * 4096L) << std::string(4096, '\xff'); }
  SUBCASE("cut short") { fs::resize_file(database->address(), 10 * 4096L); }
  CHECK_MENTIONS(failure_of([&] { Reader(database->address()).rows("SELECT a FROM t"); }), "is damaged");
}

TEST_CASE("the half-written state that a crash left is not read") {
  const auto database = make_sqlite(R"(CREATE TABLE t (a); PRAGMA cache_size = 1;
      BEGIN; INSERT INTO t VALUES (zeroblob(200000)), (zeroblob(200000)))");
  const TemporaryFolder folder;
  const std::string path = folder.path() / "crashed.db";
  for (const char* suffix : {"", "-journal"}) fs::copy_file(database->address() + suffix, path + suffix);
  CHECK_MENTIONS(failure_to_open(path), "unfinished transaction");
}

TEST_CASE("a lock is waited for, within limits") {
  Reader db(make_sqlite("CREATE TABLE t (a)"), 0.02);
  db.source->end_read();
  db.database->execute("BEGIN EXCLUSIVE");
  CHECK_MENTIONS(failure_of([&] { db.source->begin_read(); }), "is locked");
  db.limits.start();
  CHECK_THROWS_AS(db.source->begin_read(), Stopped);
  db.limits.finish();
  db.database->execute("INSERT INTO t VALUES (1); COMMIT");
  CHECK(db.source->begin_read().data != db.version.data);
  CHECK(db.rows("SELECT a FROM t") == "1");
}

TEST_CASE("a file that takes the place of another is noticed") {
  Reader db(make_sqlite("CREATE TABLE t (a); INSERT INTO t VALUES (1)"));
  db.source->describe("t");
  db.source->end_read();
  const auto other = make_sqlite("CREATE TABLE t (b); INSERT INTO t VALUES (2)");
  SUBCASE("renamed") { fs::rename(other->address(), db.database->address()); }
  SUBCASE("copied") {
    fs::copy_file(other->address(), db.database->address(), fs::copy_options::overwrite_existing);
    fs::last_write_time(db.database->address(), fs::file_time_type::clock::now() + std::chrono::seconds(5));
  }
  const Source::Version next = db.source->begin_read();
  CHECK(next.data != db.version.data);
  CHECK(next.schema != db.version.schema);
  CHECK(db.rows("SELECT b FROM t") == "2");
}

TEST_CASE("a WAL database is read in a folder that cannot be written") {
  const TemporaryFolder folder;
  const fs::path path = folder.path() / "50% #1?.db";
  fs::copy_file(make_sqlite("CREATE TABLE t (a); INSERT INTO t VALUES (1); PRAGMA journal_mode = WAL")->address(),
                path);
  fs::permissions(path, fs::perms(0444));
  fs::permissions(folder.path(), fs::perms(0555));
  {
    const WithoutPrivileges guard;
    Reader db(path);
    CHECK(db.rows("SELECT a FROM t") == "1");
    CHECK(db.read_again().data == db.version.data);
  }
  fs::permissions(folder.path(), fs::perms::owner_all);
}

}  // namespace
}  // namespace dbcall::test
