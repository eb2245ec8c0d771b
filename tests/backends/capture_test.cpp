// What holds for feeds in both databases.

#include <fstream>
#include <sstream>

#include "follower.hpp"

namespace dbcall::test::feeds {

constexpr std::chrono::seconds kEnough(20);
constexpr const char* kTwoTables = R"(
  CREATE TABLE t (id INTEGER PRIMARY KEY, n INTEGER); INSERT INTO t VALUES (1, 10), (2, 20);
  CREATE TABLE bag (n INTEGER); INSERT INTO bag VALUES (5), (5), (NULL);)";

bool any(const Way& /*way*/) { return true; }
bool logs(const Way& way) { return way.has_log(); }
bool triggers(const Way& way) { return way.capture == CaptureKind::Trigger; }
constexpr const char* kRecords = "SELECT count(*) FROM dbcall_changes WHERE captured > 0";

TEST_CASE("capture: a feed tells committed changes until they are taken") {
  each_way(any, kTwoTables, [](Watched& db) {
    Follower follower(db, {"t", "bag"});
    CHECK(follower.at_start == "");
    db.execute("BEGIN; UPDATE t SET n = 11 WHERE id = 1; DELETE FROM bag WHERE n = 5; INSERT INTO bag VALUES (NULL)");
    CHECK(follower.next() == "");
    db.execute("COMMIT");
    CHECK(follower.wait(kEnough));
    const std::string changes = "+bag(null) -bag(5) -bag(5) t(1 10)>(1 11)";
    CHECK(follower.peek() == changes);
    CHECK(follower.next() == changes);
    db.execute("BEGIN; DELETE FROM t; ROLLBACK; UPDATE t SET n = n");
    CHECK(follower.next() == "");
  });
}

TEST_CASE("capture: a view is polled beside the tables") {
  each_way(any, std::string(kTwoTables) + "CREATE VIEW total AS SELECT sum(n) AS n FROM t", [](Watched& db) {
    Follower follower(db, {"total", "bag"});
    db.execute("INSERT INTO bag VALUES (6)");
    db.execute("DELETE FROM t WHERE id = 1");
    CHECK(follower.next() == "+bag(6) +total(20) -total(30)");
    db.execute("DELETE FROM t");
    CHECK(follower.wait(kEnough));
    CHECK(follower.next() == "+total(null) -total(20)");
  });
}

TEST_CASE("capture: a CSV file is polled, whatever the kind") {
  struct File : Database {
    std::string address() const override { return folder.path() / "t.csv"; }
    void execute(const std::string& text) override { folder.write("t.csv", text); }
    TemporaryFolder folder;
  };
  Watched db({"", DatabaseKind::Sqlite, CaptureKind::Trigger}, "");
  db.database = std::make_unique<File>();
  db.execute("a,b\n1,x\n2,y\n");
  Follower follower(db, {"t"});
  db.execute("a,b\n1,x\nthree,z\n");
  CHECK(follower.wait(kEnough));
  CHECK(follower.next() == "+t('1' 'x') +t('three' 'z') -t(1 'x') -t(2 'y')");
  db.execute("a,c\n1,x\n");
  CHECK_MENTIONS(follower.gap(), "table 't' now has other columns");
}

TEST_CASE("capture: a reader is not told its own changes, but others are") {
  each_way(any, kTwoTables, [](Watched& db) {
    Follower actor(db, {"t", "bag"}, "rules");
    Follower other(db, {"t", "bag"});
    db.execute("INSERT INTO t VALUES (3, 30)");
    CHECK(actor.act("bag", {7}, [](Writer& /*writer*/, const ChangeSet& /*own*/) {}) == "+t(3 30)");  // rolled back
    CHECK(actor.act("bag", {8}) == "+t(3 30)");
    CHECK(actor.act("bag", {9}) == "");
    CHECK(actor.next() == "");
    CHECK(other.next_sum() == "+bag(8) +bag(9) +t(3 30)");

    Writer& writer = *actor.source->writer();
    writer.begin_write();
    writer.execute({"DELETE FROM bag WHERE n = 9", {}});
    writer.commit();
    actor.feed->written();
    CHECK(actor.wait({}));
    CHECK(actor.next() == "-bag(9)");
  });
}

TEST_CASE("capture: a reader that is killed misses nothing, and acts once") {
  each_way(logs, kTwoTables, [](Watched& db) {
    const auto start = [&] { return Follower(db, {"t", "bag"}, "rules"); };
    CHECK(start().at_start == "");
    db.execute("INSERT INTO t VALUES (3, 30)");
    CHECK(start().at_start == "+t(3 30)");
    {
      Follower again = start();
      CHECK(again.at_start == "+t(3 30)");
      CHECK(again.feed->missed().empty());
      again.act("bag", {8}, [](Writer& writer, const ChangeSet& /*own*/) { writer.commit(); });
      CHECK_MENTIONS(again.gap(), "a commit that got no answer");
    }
    db.execute(db.way.is_postgres() ? "TRUNCATE t" : "DELETE FROM t");
    Follower last = start();
    CHECK(last.at_start == "-t(1 10) -t(2 20) -t(3 30)");
    last.feed->close();
    CHECK(start().at_start == "");
  });
}

TEST_CASE("capture: the newest feed of a name takes its place") {
  each_way(logs, kTwoTables, [](Watched& db) {
    Follower older(db, {"t"}, "rules");
    db.execute("INSERT INTO t VALUES (3, 30)");
    const Follower newer(db, {"t"}, "rules");
    CHECK(newer.at_start == "+t(3 30)");
    CHECK_THROWS_AS(older.act("bag", {8}), FeedTakenOver);
    older.feed->close();
    CHECK(Follower(db, {"t"}, "rules").at_start == "+t(3 30)");
  });
}

TEST_CASE("capture: a record is pruned once all who follow its table have passed it") {
  each_way(triggers, kTwoTables, [](Watched& db) {
    const auto catch_up = [&](const Names& tables, const std::string& name) {
      Follower(db, tables, name).feed->close();
    };
    catch_up({"t"}, "slow");
    catch_up({"t", "bag"}, "fast");
    db.execute("INSERT INTO t VALUES (3, 30); INSERT INTO bag VALUES (6)");
    catch_up({"t", "bag"}, "fast");
    CHECK(db.rows(kRecords) == "1");
    Follower slow(db, {"t"}, "slow");
    CHECK(slow.at_start == "+t(3 30)");
    for (int round = 0; round < 200 && db.rows(kRecords) != "0"; ++round) {
      if (slow.wait(std::chrono::milliseconds(100))) slow.next();
    }
    CHECK(db.rows(kRecords) == "0");
    db.execute("DELETE FROM t WHERE id = 3");
    CHECK(slow.next() == "-t(3 30)");
  });
}

TEST_CASE("capture: a reader with no name is forgotten") {
  each_way(logs, kTwoTables, [](Watched& db) {
    CHECK(Follower(db, {"t"}).at_start == "");
    CHECK(db.rows("SELECT count(*) FROM dbcall_readers") == "0");
    Follower silent(db, {"t"});
    db.execute(db.way.is_postgres() ? "UPDATE dbcall_readers SET seen = '2000-01-01'"
                                    : "UPDATE dbcall_readers SET seen = 0");
    CHECK(Follower(db, {"t"}).at_start == "");
    CHECK_MENTIONS(silent.gap(), "place in the change log was removed");
  });
}

TEST_CASE("capture: a changed table is named, and other clients can go on") {
  for (const char* change : {"ALTER TABLE t ADD COLUMN more INTEGER DEFAULT 7", "ALTER TABLE t DROP COLUMN n",
                             "ALTER TABLE t RENAME COLUMN n TO m", "DROP TABLE t; CREATE TABLE t (id INTEGER)"}) {
    SUBCASE(change) {
      each_way(any, kTwoTables, [&](Watched& db) {
        Follower before(db, {"t", "bag"}, "rules");
        db.execute(change);
        db.execute("INSERT INTO t (id) VALUES (3); UPDATE t SET id = id + 10; INSERT INTO bag VALUES (6)");
        if (!db.way.is_postgres()) db.execute("REPLACE INTO t (id) VALUES (13)");
        CHECK_MENTIONS(before.gap(), "table 't' now has other columns");
        Follower after(db, {"t", "bag"}, "rules");
        if (db.way.has_log()) CHECK_MENTIONS(after.at_start, "+bag(6)");
        db.execute("DELETE FROM t WHERE id = 13");
        CHECK_MENTIONS(after.next(), "-t(13");
        db.execute("ALTER TABLE t RENAME TO u; INSERT INTO u (id) VALUES (4)");
        CHECK_MENTIONS(after.gap(), "table 't' no longer exists");
      });
    }
  }
}

TEST_CASE("capture: a table that is made again, or a log that is removed, is a gap") {
  each_way(logs, kTwoTables, [](Watched& db) {
    const auto start = [&] { return Follower(db, {"t"}, "rules"); };
    Follower first = start();
    db.execute("CREATE INDEX harmless ON t (n); CREATE TABLE other (x INTEGER); DELETE FROM t WHERE id = 1");
    CHECK(first.next() == "-t(1 10)");
    db.execute("DROP TABLE t; CREATE TABLE t (id INTEGER PRIMARY KEY, n INTEGER)");
    CHECK_MENTIONS(first.gap(), "table 't' was altered");
    Follower second = start();
    REQUIRE(second.feed->missed().size() == 1);
    CHECK_MENTIONS(second.feed->missed()[0], "changes to table 't' are recorded only from now on");
    db.execute("INSERT INTO t VALUES (1, 1); DELETE FROM dbcall_changes");
    CHECK_MENTIONS(second.gap(), "its change log was");
    Follower third = start();
    CHECK(third.feed->missed().size() == 1);
    db.uninstall();
    CHECK_MENTIONS(third.gap(), "its change log was removed");
  });
}

TEST_CASE("capture: uninstalling leaves the schema as it was") {
  each_way(any, kTwoTables, [](Watched& db) {
    const auto schema = [&] {
      return db.rows(!db.way.is_postgres() ? "SELECT name || coalesce(sql, '') FROM sqlite_master ORDER BY 1" : R"(
        SELECT relname || relreplident::text FROM pg_class WHERE relnamespace = 'public'::regnamespace UNION ALL
        SELECT proname FROM pg_proc WHERE pronamespace = 'public'::regnamespace UNION ALL SELECT tgname FROM pg_trigger
        UNION ALL SELECT slot_name FROM pg_replication_slots WHERE database = current_database() ORDER BY 1)");
    };
    if (db.way.is_postgres()) db.execute("ALTER TABLE t REPLICA IDENTITY USING INDEX t_pkey");
    const std::string before = schema();
    CHECK(Follower(db, {"t", "bag"}, "rules").at_start == "");
    db.execute("ALTER TABLE t ADD COLUMN more INTEGER; ALTER TABLE t DROP COLUMN more");
    CHECK(Follower(db, {"t", "bag"}, "rules").at_start == "");
    CHECK(Reader(db.database->address()).source->table_names() == Names{"bag", "t"});
    CHECK((schema() != before) == db.way.has_log());
    CHECK(db.uninstall().empty() != db.way.has_log());
    CHECK(schema() == before);
    CHECK(db.uninstall().empty());
  });
}

TEST_CASE("capture: a user's table of the same name, and a later format, are left alone") {
  each_way(triggers, kTwoTables, [](Watched& db) {
    const auto refuses = [&](const char* reason) {
      CHECK_MENTIONS(failure_of([&] { Follower(db, {"t"}); }), reason);
      CHECK_MENTIONS(failure_of([&] { db.uninstall(); }), reason);
      db.execute("DROP TABLE dbcall_changes");
    };
    db.execute("CREATE TABLE dbcall_changes (x INTEGER)");
    refuses("'dbcall_changes' is not dbcall's");
    db.execute("CREATE TABLE dbcall_changes (/* dbcall capture, format 2 */ x INTEGER)");
    if (db.way.is_postgres()) db.execute("COMMENT ON TABLE dbcall_changes IS 'dbcall capture, format 2'");
    refuses("a later version of dbcall");
  });
}

TEST_CASE("capture: a log of format 1 opens") {
  each_way(triggers, "", [](Watched& db) {
    std::ostringstream sql;
    sql << std::ifstream(std::string(DBCALL_SOURCE_DIR "/tests/backends/data/capture-1-") +
                         (db.way.is_postgres() ? "postgres.sql" : "sqlite.sql"))
               .rdbuf();
    db.execute(sql.str());
    Follower follower(db, {"t"}, "rules");
    // A dump keeps no ids of transactions, so PostgreSQL's says what it has missed.
    CHECK(follower.at_start == (db.way.is_postgres() ? "" : "+t(3 30) t(1 10)>(1 11)"));
    CHECK(follower.feed->missed().size() == (db.way.is_postgres() ? 1 : 0));
    db.execute("DELETE FROM t WHERE id = 2");
    CHECK(follower.next() == "-t(2 20)");
  });
}

}  // namespace dbcall::test::feeds
