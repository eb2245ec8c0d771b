#include <thread>

#include "backends/cached_source.hpp"
#include "backends/postgres/snapshot.hpp"
#include "writing.hpp"

namespace dbcall::test::writer_transactions {

constexpr const char* kTable = "CREATE TABLE t(id INTEGER PRIMARY KEY, v TEXT); INSERT INTO t VALUES (1, 'a');";

TEST_CASE("writer: only a source that may write has one") {
  for (const DatabaseKind kind : kDatabaseKinds) CHECK(Reader(make_database(kind, kTable)).source->writer() == nullptr);
}

TEST_CASE("writer: commits, rollbacks and marks") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    INFO(std::string(name_of(kind)));
    Writing db(kind, kTable);
    CHECK(db.apply("+t id=2").empty());
    const auto older = db.source->open({"SELECT 1 UNION ALL SELECT 2", {}, 1});
    db.writer().mark();
    db.apply("+t id=3");
    db.writer().mark();
    auto younger = db.source->open({"SELECT id FROM t", {}, 1});
    CHECK_MENTIONS(db.outcome("+t id=1 v=b"), "refused: ");
    db.writer().roll_back_to_mark();
    younger.reset();
    CHECK_THROWS_AS(
        db.rows(Statement{kind == DatabaseKind::Sqlite ? "SELECT dbcall_divide(id, 0) FROM t" : "SELECT id / 0 FROM t",
                          {},
                          1,
                          true,
                          true}),
        Failure);
    db.writer().drop_mark();
    CHECK(db.show(*older, 1) == "1; 2");
    CHECK(Reader(db.database->address()).rows("SELECT count(*) FROM t") == "1");
    db.commit();
    db.apply("-t");
    db.source->end_read();
    CHECK_MENTIONS(db.outcome("-t"), "failed: ");
    db.source->begin_read();
    CHECK(db.table("t") == "1 a; 2 null; 3 null");
  }
}

TEST_CASE("writer: a refusal has the position of its update, and names the row") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    Writing db(kind, kTable);
    std::string updates = "+t id=500";
    for (int id = 300; id > 0; --id) updates += "; +t id=" + std::to_string(id == 100 ? 1 : id + 1000) + " v=b";
    try {
      db.apply(updates);
      FAIL("not refused");
    } catch (const Refusal& refusal) {
      CHECK(refusal.problem().position == 2);
      CHECK_MENTIONS(refusal.what(), (kind == DatabaseKind::Sqlite ? "t(id: 1, v: b)" : "(id)=(1)"));
    }
  }
}

TEST_CASE("writer: a row that is modified pairs up with itself") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    Writing db(kind, "CREATE TABLE t(a INTEGER, b INTEGER); INSERT INTO t VALUES (1, 1), (2, 2)");
    db.writer().observe_all();
    const RowChanges changes = db.apply("-t a=1; *t a=2 > b=5; +t a=3").at(0);
    CHECK(changes.modified == 1);
    CHECK((*changes.deleted)[0][0] == Value::small_integer(2));
    CHECK((*changes.inserted)[0][1] == Value::small_integer(5));
  }
}

TEST_CASE("writer: deferred keys wait for prepare") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    Writing db(kind, std::string(kTable) + "CREATE TABLE c(t INTEGER REFERENCES t DEFERRABLE INITIALLY DEFERRED)");
    db.apply("+c t=2");
    CHECK(db.outcome("+t id=2") == "");
    db.commit();
    db.apply("-t id=2");
    CHECK_MENTIONS(outcome_of([&] { db.writer().commit(); }), "refused: ");
    db.read_again();
    CHECK(db.table("t") == "1 a; 2 null");
  }
}

TEST_CASE("writer: the version moves for others' commits only") {
  for (const char* mode : {"", "PRAGMA journal_mode = WAL", "postgres"}) {
    INFO(std::string(mode));
    const bool is_postgres = mode == std::string("postgres");
    Writing db(is_postgres ? DatabaseKind::Postgres : DatabaseKind::Sqlite,
               kTable + std::string(is_postgres ? "" : mode));
    db.apply("+t id=2");
    CHECK(db.commit().data == db.version.data);
    db.writer().mark();
    db.apply("+t id=3");
    db.writer().roll_back_to_mark();
    db.writer().mark();
    db.apply("+t id=4");
    db.writer().drop_mark();
    CHECK(db.commit().data == db.version.data);
    db.apply("+t id=5");
    CHECK(db.writer().begin_write().data == db.version.data);
    db.apply("+t id=6");
    db.writer().commit();
    db.database->execute("INSERT INTO t VALUES (7, 'x')");
    CHECK(db.read_again().data != db.version.data);
  }
  const auto differ_only_by = [](const char* earlier, const char* later, std::vector<postgres::Xid> own) {
    const auto is_own = [&](postgres::Xid xid) { return std::ranges::count(own, xid) > 0; };
    return !postgres::Snapshot(later).sees_more_than(postgres::Snapshot(earlier), is_own);
  };
  CHECK(differ_only_by("5:8:5,6", "6:11:6,9", {5, 8, 10}));
  CHECK(!differ_only_by("5:8:5,6", "11:11:", {5, 8, 9, 10}));
  CHECK(!differ_only_by("8:8:", "10:10:", {9}));
}

TEST_CASE("writer: probes follow writes and rollbacks without asking again") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    Writing db(kind, kTable);
    const TableRef table = db.source->describe("t");
    const auto known = [&] { return dynamic_cast<CachedSource&>(*db.source).probes().find({"t", 1}); };
    db.apply("+t id=2 v=b");
    CHECK(!db.source->holds_nulls(*table, 1));
    db.writer().begin_write();
    CHECK((known() == false));
    db.apply("+t id=2 v=b; -t id=1");
    db.commit();
    CHECK((known() == false));
    db.writer().mark();
    db.apply("+t id=3");
    CHECK((known() == true));
    db.writer().roll_back_to_mark();
    CHECK((known() == false));
    db.apply("+t id=3");
    db.commit();
    db.apply("-t id=3");
    CHECK(!db.source->holds_nulls(*table, 1));
    db.read_again();
    CHECK(db.source->holds_nulls(*table, 1));
  }
  Writing db(DatabaseKind::Sqlite, "CREATE TABLE t(a, at DATETIME DEFAULT '2024-03-01T09:30')");
  CHECK(!db.source->holds_irregular_text(*db.source->describe("t"), 1));
  db.apply("+t a=1");
  CHECK(db.source->holds_irregular_text(*db.source->describe("t"), 1));
}

TEST_CASE("writer: the catalog follows its own definitions") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    Writing db(kind, kTable);
    CHECK(db.source->table_names() == Names{"t"});
    db.writer().execute({"CREATE TABLE u(a INTEGER)", {}});
    CHECK(db.source->table_names() == Names{"t", "u"});
    db.apply("+u a=1");
    db.writer().begin_write();
    CHECK(db.source->table_names() == Names{"t"});
  }
}

TEST_CASE("writer: constant defaults are known") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    Writing db(kind, std::string("CREATE TABLE t(id ") + (kind == DatabaseKind::Sqlite ? "INTEGER" : "serial") +
                         R"( PRIMARY KEY,
        a TEXT, b NUMERIC(5, 2) DEFAULT '1.5', c BOOLEAN DEFAULT TRUE, d TEXT DEFAULT 7, e TIMESTAMP DEFAULT CURRENT_TIMESTAMP,
        f REAL DEFAULT (random()), g INTEGER DEFAULT -1))");
    const std::vector<std::optional<Value>> values = db.writer().defaults(*db.source->describe("t"));
    CHECK(!values[0]);
    CHECK((values[1] == Value::null()));
    CHECK((values[2] == db.number("1.5")));
    CHECK((values[3] == db.symbols.atom("true")));
    CHECK((!values[4] || values[4] == db.symbols.atom("7")));
    CHECK((!values[5] && !values[6]));
    CHECK((values[7] == db.number("-1")));
  }
}

TEST_CASE("writer: a second writer waits, within its time limit, and then sees the first one's rows") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    INFO(std::string(name_of(kind)));
    Writing first(kind, kTable);
    first.apply("+t id=2");
    Reader second(SourceAddress{.name = "other", .address = first.database->address(), .may_write = true}, 0.2);
    CHECK(second.source->writer()->identity() == first.writer().identity());
    second.limits.start();
    CHECK_THROWS_AS(second.source->writer()->begin_write(), Stopped);
    second.limits.finish();
    std::thread finishing([&] {
      std::this_thread::sleep_for(std::chrono::milliseconds(100));
      first.writer().commit();
    });
    second.source->writer()->begin_write();
    finishing.join();
    CHECK(second.rows("SELECT count(*) FROM t") == "2");
  }
}

TEST_CASE("writer: in SQLite's rollback journal, prepare takes the lock that a reader is in the way of") {
  const auto database = make_sqlite(kTable);
  Writing db(database->address(), 0.2);
  db.apply("+t id=2");
  database->execute("BEGIN; SELECT * FROM t");
  db.limits.start();
  CHECK_THROWS_AS(db.writer().prepare(), Stopped);
  db.limits.finish();
  database->execute("COMMIT");
  db.writer().prepare();
  CHECK_THROWS(database->execute("SELECT * FROM t"));
  db.limits.cancel();
  db.writer().commit();
  db.limits.finish();
  CHECK(Reader(database->address()).rows("SELECT count(*) FROM t") == "2");
}

TEST_CASE("writer: nothing commits by itself after a trigger has rolled SQLite back") {
  Writing db(DatabaseKind::Sqlite,
             std::string(kTable) + "CREATE TRIGGER no BEFORE DELETE ON t BEGIN SELECT RAISE(ROLLBACK, 'never'); END");
  db.apply("+t id=2");
  db.writer().mark();
  CHECK_MENTIONS(db.outcome("-t id=1"), "refused: source 'db': cannot delete t(id: 1): never");
  CHECK_THROWS_AS(db.writer().roll_back_to_mark(), Failure);
  CHECK_MENTIONS(db.outcome("+t id=3"), "failed: ");
  CHECK_THROWS_AS(db.writer().commit(), Failure);
  db.read_again();
  CHECK(db.table("t") == "1 a");
}

TEST_CASE("writer: other clients of PostgreSQL are conflicts") {
  const auto database = make_postgres(std::string(kTable) + R"(
      DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET lock_timeout = 50', current_database()); END $$; CREATE SCHEMA other)");
  Writing db(database->address());
  CHECK_MENTIONS(outcome_of([&] { const Writing second(database->address()); }), "conflict: ");
  CHECK(Writing(database->address(), 0, "other").writer().identity() != db.writer().identity());
  database->execute("UPDATE t SET v = 'b'");
  CHECK_MENTIONS(db.outcome("*t id=1 > v=c"), "conflict: ");
  CHECK_THROWS_AS(db.writer().commit(), Failure);
  db.writer().begin_write();
  database->execute("BEGIN; SELECT * FROM t FOR UPDATE");
  CHECK_MENTIONS(db.outcome("-t id=1"), "conflict: ");
  database->execute("COMMIT");
}

TEST_CASE("writer: an ordinary user of PostgreSQL needs only rights to rows") {
  const auto database = make_postgres(std::string(kTable) + R"(
      CREATE TABLE c(t int REFERENCES t ON DELETE CASCADE); INSERT INTO c VALUES (1);
      CREATE TABLE kept(id int); INSERT INTO kept VALUES (1); ALTER TABLE kept ENABLE ROW LEVEL SECURITY;
      CREATE POLICY reads ON kept FOR SELECT USING (true); CREATE TABLE secret(id int);
      DO $$ BEGIN CREATE ROLE clerk LOGIN; EXCEPTION WHEN duplicate_object THEN NULL; END $$;
      GRANT SELECT, DELETE ON t, kept TO clerk; GRANT SELECT ON c TO clerk)");
  Writing db(database->address() + "&user=clerk");
  db.writer().observe_all();
  CHECK(db.apply("-t id=1").size() == 2);
  for (const auto& [updates, message] : {std::pair{"+t id=2", "permission denied"},
                                         {"+secret id=1", "permission denied"},
                                         {"-kept id=1", "only 0 of 1"}}) {
    db.writer().begin_write();
    const std::string outcome = db.outcome(updates);
    CHECK_MESSAGE((outcome.starts_with("failed: ") && outcome.find(message) != std::string::npos), outcome);
  }
  db.source->end_read();
  Writing reading(database->address() + "&options=-cdefault_transaction_read_only%3Don");
  CHECK_MENTIONS(reading.outcome("+t id=2"), "failed: source 'db': cannot insert t(id: 2): cannot execute");
}

}  // namespace dbcall::test::writer_transactions
