#include <fcntl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <csignal>
#include <fstream>
#include <thread>

#include "backends/snapshot_writer.hpp"
#include "writing.hpp"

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

// No file can grow past this size while it lives.
class SmallDisk {
 public:
  explicit SmallDisk(rlim_t bytes) {
    getrlimit(RLIMIT_FSIZE, &before_);
    const rlimit limit{bytes, before_.rlim_max};
    setrlimit(RLIMIT_FSIZE, &limit);
  }
  ~SmallDisk() {
    setrlimit(RLIMIT_FSIZE, &before_);
    std::signal(SIGXFSZ, handler_);
  }
  SmallDisk(const SmallDisk&) = delete;
  SmallDisk& operator=(const SmallDisk&) = delete;

 private:
  rlimit before_{};
  void (*handler_)(int) = std::signal(SIGXFSZ, SIG_IGN);
};

std::unique_ptr<Database> many_pages(const std::string& journal_mode) {
  return make_sqlite("PRAGMA journal_mode = " + journal_mode + R"(; CREATE TABLE t (a, b);
      WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 3000)
      INSERT INTO t SELECT i, hex(randomblob(20)) FROM n; PRAGMA wal_checkpoint(TRUNCATE))");
}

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
  SUBCASE("cut within its last page") { fs::resize_file(database->address(), fs::file_size(database->address()) - 20); }
  CHECK_MENTIONS(failure_of([&] { Reader(database->address()).rows("SELECT a FROM t"); }), "is damaged");
}

TEST_CASE("a file that is cut short or overwritten during a read is an error") {
  for (const std::string mode : {"DELETE", "WAL"}) {
    INFO(mode);
    Reader db(many_pages(mode));
    const std::string path = db.database->address();
    const auto cursor = db.source->open({"SELECT b FROM t", {}, 1});
    Relation rows(1);
    REQUIRE(cursor->fetch(rows, 10));
    if (mode == "WAL") {
      fs::resize_file(path, fs::file_size(path) - 20);
    } else {
      std::ofstream(path, std::ios::binary) << std::ifstream(many_pages(mode)->address(), std::ios::binary).rdbuf();
      fs::last_write_time(path, fs::file_time_type::clock::now() + std::chrono::seconds(5));
    }
    CHECK_MENTIONS(failure_of([&] { cursor->fetch(rows, SIZE_MAX); }), "cut short or overwritten");
  }
}

TEST_CASE("a file that is touched during a read is read to the end, with a warning") {
  const auto database = many_pages("DELETE");
  const std::string path = database->address();
  std::string warnings;
  Reader db(
      SourceAddress{.name = "db", .address = path, .warn = [&](const Problem& next) { warnings += next.message; }});
  const auto touch = [&] { fs::last_write_time(path, fs::last_write_time(path) + std::chrono::seconds(5)); };
  const auto cursor = db.source->open({"SELECT b FROM t", {}, 1});
  Relation rows(1);
  REQUIRE(cursor->fetch(rows, 10));
  touch();
  CHECK(cursor->fetch(rows, 10));
  CHECK_FALSE(cursor->fetch(rows, SIZE_MAX));
  CHECK(rows.size() == 3000);
  CHECK(warnings == "source 'db': '" + path + "' got a new time stamp while it was being read");
  std::fstream(path).seekp(-8, std::ios::end) << "changed!";
  touch();
  CHECK_MENTIONS(failure_of([&] { db.rows("SELECT count(*) FROM t"); }), "overwritten");
}

TEST_CASE("checkpoints do not disturb a read, but a file that is cut short under its log does") {
  Reader db(many_pages("WAL"));
  db.database->execute("DELETE FROM t WHERE a = 1");
  db.read_again();
  db.database->execute("INSERT INTO t SELECT * FROM t; PRAGMA wal_checkpoint(PASSIVE)");
  CHECK(db.rows("SELECT count(*) FROM t") == "2999");
  fs::resize_file(db.database->address(), fs::file_size(db.database->address()) - 20);
  CHECK_MENTIONS(failure_of([&] { db.rows("SELECT b FROM t"); }), "cut short");
}

TEST_CASE("a file that is deleted is read to the end, and then missed") {
  Reader db(many_pages("DELETE"));
  fs::remove(db.database->address());
  CHECK(db.rows("SELECT count(*) FROM t") == "3000");
  CHECK_MENTIONS(failure_of([&] { db.read_again(); }), "does not exist");
}

TEST_CASE("nothing is committed to a file that has been deleted or replaced") {
  for (const std::string mode : {"DELETE", "WAL"}) {
    INFO(mode);
    const auto database = many_pages(mode);
    Writing db(database->address());
    db.apply("+t a=0");
    fs::rename(many_pages("DELETE")->address(), database->address());
    CHECK_MENTIONS(failure_of([&] { db.writer().commit(); }), "was deleted or replaced");
  }
}

TEST_CASE("a transaction that a full disk has ended does not go on with another state") {
  Reader db(many_pages("WAL"));
  std::string sorting;
  {
    const SmallDisk disk(100'000);
    sorting = failure_of([&] { db.rows("SELECT 1 FROM t x, t y WHERE y.a < 40 ORDER BY x.b || y.b"); });
  }
  CHECK_MENTIONS(sorting, "cannot write a temporary file: File too large");
  db.database->execute("DELETE FROM t");
  CHECK_MENTIONS(failure_of([&] { db.rows("SELECT count(*) FROM t"); }), "has ended: cannot write a temporary file");
  db.read_again();
  CHECK(db.rows("SELECT count(*) FROM t") == "0");
}

TEST_CASE("looking at a database as some other file keeps the locks on it") {
  const TemporaryFolder folder;
  const std::string path = folder.path() / "notes.txt";
  fs::copy_file(many_pages("DELETE")->address(), path);
  folder.write("t.csv", "a\n1\n");
  const int outsider = open(path.c_str(), O_RDWR | O_CLOEXEC);
  // A lock of the descriptor's own kind meets those of the process as another program's would.
  const auto is_locked = [&] {
    struct flock lock {};
    lock.l_type = F_WRLCK;
    return fcntl(outsider, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
  };
  Reader db(path);
  REQUIRE(is_locked());
  CHECK(Reader(folder.path()).source->table_names() == Names{"t"});
  CHECK(is_locked());
  { const SnapshotWriter abandoned(path, db.symbols, db.limits); }
  CHECK(is_locked());
  db.source->end_read();
  CHECK_FALSE(is_locked());
  close(outsider);
}

TEST_CASE("the inner tables of a virtual table cannot be written") {
  Writing db(DatabaseKind::Sqlite, "CREATE VIRTUAL TABLE words USING fts5(word); INSERT INTO words VALUES ('a')");
  CHECK(db.outcome("+words word=b").empty());
  CHECK_MENTIONS(db.outcome("-words_data"), "may not be modified");
}

TEST_CASE("two sources of one file, on two threads, take turns at writing") {
  constexpr int kTurns = 10;
  const auto database = make_sqlite("PRAGMA journal_mode = WAL; CREATE TABLE t (a INTEGER PRIMARY KEY)");
  const auto count_up = [&](std::string& failure) {
    failure = failure_of([&] {
      Writing db(database->address());
      for (int turn = 0; turn < kTurns; ++turn) {
        db.apply("+t a=" + db.rows("SELECT count(*) FROM t"));
        db.commit();
      }
    });
  };
  std::array<std::string, 2> failures;
  std::thread other(count_up, std::ref(failures[0]));
  count_up(failures[1]);
  other.join();
  CHECK(failures[0] + failures[1] == "");
  CHECK(Reader(database->address()).rows("SELECT count(*) FROM t") == std::to_string(2 * kTurns));
}

TEST_CASE("the half-written state that a crash left is not read") {
  const auto database = make_sqlite(R"(CREATE TABLE t (a); PRAGMA cache_size = 1;
      BEGIN; INSERT INTO t VALUES (zeroblob(200000)), (zeroblob(200000)))");
  const TemporaryFolder folder;
  const std::string path = folder.path() / "crashed.db";
  for (const char* suffix : {"", "-journal"}) fs::copy_file(database->address() + suffix, path + suffix);
  CHECK_MENTIONS(failure_to_open(path), "unfinished transaction");

  // Nor by a writer who may not touch the journal.
  fs::permissions(folder.path(), fs::perms(0755));
  fs::permissions(path, fs::perms(0666));
  fs::permissions(path + "-journal", fs::perms(0444));
  const WithoutPrivileges guard;
  CHECK_MENTIONS(failure_of([&] { Reader({.name = "db", .address = path, .may_write = true}); }), "journal");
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
