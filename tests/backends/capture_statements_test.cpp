// Whatever another client runs, the changes that a feed tells take the old rows to the new. Follower checks that.

#include "backends/postgres/connection.hpp"
#include "follower.hpp"
#include "property/random.hpp"

namespace dbcall::test::statements {

bool in_sqlite(const Way& way) { return !way.is_postgres(); }
bool in_postgres(const Way& way) { return way.is_postgres(); }
bool sqlite_triggers(const Way& way) { return !way.is_postgres() && way.has_log(); }
bool postgres_logs(const Way& way) { return way.is_postgres() && way.has_log(); }

struct Workload {
  Names tables;
  Names statements;  // `?` stands for a small number or null, `#` for one of the values
  Names values;
};

std::string filled(const std::string& pattern, const Names& values, Random& random) {
  std::string sql;
  for (const char c : pattern) {
    if (c == '?') {
      sql += random.percent(8) ? "NULL" : std::to_string(random.below(7));
    } else {
      sql += c == '#' ? random.pick(values) : std::string(1, c);
    }
  }
  return sql;
}

void run(Watched& db, const Workload& workload, int rounds) {
  Follower follower(db, workload.tables);
  for (const uint64_t seed : seeds(1)) {
    Random random(seed);
    int rounds_with_changes = 0;
    for (int round = 0; round < rounds; ++round) {
      std::string script;
      for (size_t count = random.between(1, 6); count > 0; --count) {
        const std::string sql = filled(random.pick(workload.statements), workload.values, random);
        script += sql + ";\n";
        try {
          db.execute(sql);
        } catch (const std::runtime_error& error) {
          INFO(sql);
          CHECK_MENTIONS(error.what(), "constraint");
        }
      }
      INFO("seed ", seed, ", round ", round, ":\n", script);
      rounds_with_changes += follower.next().empty() ? 0 : 1;
    }
    CHECK(rounds_with_changes > rounds / 2);
  }
}

TEST_CASE("capture: random statements in SQLite") {
  const std::string schema = R"(
    PRAGMA foreign_keys = ON; PRAGMA synchronous = OFF;
    CREATE TABLE keyed (id INTEGER PRIMARY KEY, a UNIQUE, b TEXT COLLATE NOCASE UNIQUE ON CONFLICT REPLACE);
    CREATE TABLE child (parent REFERENCES keyed ON DELETE CASCADE ON UPDATE CASCADE, n);
    CREATE TABLE tree (id INTEGER PRIMARY KEY, up REFERENCES tree ON DELETE SET NULL ON UPDATE CASCADE, a UNIQUE);
    CREATE TABLE "new" (k TEXT COLLATE NOCASE, "odd "" one" INT, v NOT NULL DEFAULT 3 UNIQUE,
      PRIMARY KEY (k, "odd "" one")) WITHOUT ROWID;
    CREATE TABLE indexed_oddly (rowid INT, b, c, twice AS (b * 2 + c) UNIQUE);
    CREATE TABLE polled (b NOT NULL DEFAULT 3, twice AS (b * 2) UNIQUE);
    CREATE UNIQUE INDEX by_expression ON indexed_oddly (lower(c) DESC /* ), */, (b + 0.) % 2) -- )
      WHERE indexed_oddly.rowid > 2 AND c <> "None";
    CREATE TABLE typed (b BOOLEAN, c CHAR(4), t TIMESTAMP, r REAL, n NUMERIC(9, 2), x BLOB, s TEXT, u);
    CREATE TRIGGER count_children AFTER DELETE ON child BEGIN UPDATE tree SET up = NULL WHERE id = OLD.n; END;)";
  Workload workload{
      {"keyed", "child", "tree", "new", "indexed_oddly", "polled", "typed"},
      {"INSERT INTO keyed VALUES (?, ?, #) ON CONFLICT (a) DO UPDATE SET b = excluded.b",
       "INSERT INTO keyed VALUES (?, ?, #) ON CONFLICT DO NOTHING", "DELETE FROM keyed WHERE a = ?",
       "INSERT INTO child SELECT id, ? FROM keyed", "REPLACE INTO child (rowid, n) VALUES (?, ?)",
       "UPDATE OR REPLACE child SET rowid = coalesce(?, 9) WHERE n = ?", "DELETE FROM tree WHERE a = ?",
       "DELETE FROM new WHERE v = ?", "DELETE FROM indexed_oddly WHERE b = ?",
       "INSERT INTO typed VALUES (#, #, #, #, #, #, #, #)", "UPDATE typed SET b = #, r = #, t = # WHERE rowid % 3 = ?",
       "DELETE FROM typed", "REPLACE INTO polled VALUES (nullif(?, 1))", "PRAGMA recursive_triggers = ON",
       "PRAGMA recursive_triggers = OFF", "VACUUM"},
      {"'a'", "'A'", "'b  '", "1", "0", "'1'", "2.50", "9007199254740993", "x'00ff'", "'2024-03-01T09:30:00+01:00'",
       "'None'", "NULL"}};
  for (const std::string how : {" OR REPLACE ", " OR REPLACE ", " OR IGNORE ", " OR FAIL ", " "}) {
    for (const char* into :
         {"keyed VALUES (?, ?, #), (?, ?, #)", "tree VALUES (?, (SELECT id FROM tree WHERE a = ?), ?)",
          "new VALUES (#, ?, ?), (#, ?, ?)", "indexed_oddly VALUES (?, ?, #), (?, ?, ?)"}) {
      workload.statements.push_back(cat({"INSERT", how, "INTO ", into}));
    }
    for (const char* set : {"keyed SET id = coalesce(?, 9), a = ? WHERE id > ?", "keyed SET b = # WHERE a > ?",
                            "tree SET id = coalesce(?, 9), a = ? WHERE id > ? AND coalesce(up, id) = id",
                            "new SET k = #, v = ? WHERE v > ?", "indexed_oddly SET b = ? WHERE rowid > ?",
                            "indexed_oddly SET rowid = ?"}) {
      workload.statements.push_back(cat({"UPDATE", how, set}));
    }
  }
  each_way(in_sqlite, schema, [&](Watched& db) { run(db, workload, 200); });
}

TEST_CASE("capture: random statements in PostgreSQL") {
  const std::string schema = R"(
    CREATE TABLE keyed (id int PRIMARY KEY, a int UNIQUE, long text, twice int GENERATED ALWAYS AS (a * 2) STORED);
    ALTER TABLE keyed ALTER long SET STORAGE EXTERNAL;
    CREATE TABLE child (parent int REFERENCES keyed ON DELETE CASCADE ON UPDATE SET NULL, t int);
    CREATE TABLE "Odd ""one"": x" (gone int, "a[b]:c" text, "new-tuple:" text[], "select" jsonb);
    ALTER TABLE "Odd ""one"": x" DROP gone;
    CREATE TABLE parted (k int, v text) PARTITION BY LIST (k);
    CREATE TABLE low PARTITION OF parted FOR VALUES IN (0, 1, 2);
    CREATE TABLE rest (v text, k int); ALTER TABLE parted ATTACH PARTITION rest DEFAULT;
    CREATE TABLE elder (n int); CREATE TABLE heir (more text) INHERITS (elder);
    CREATE UNLOGGED TABLE fleeting (n int);)";
  const Workload workload{
      {"keyed", "child", "Odd \"one\": x", "parted", "low", "elder", "fleeting"},
      {"INSERT INTO keyed VALUES (?, ?, repeat(#, 3000)) ON CONFLICT (id) DO UPDATE SET a = excluded.a",
       "INSERT INTO keyed VALUES (?, ?, #), (?, ?, #) ON CONFLICT DO NOTHING",
       "UPDATE keyed SET id = ? WHERE a = ?",
       "DELETE FROM keyed WHERE a = ?",
       "INSERT INTO child SELECT id, ? FROM keyed",
       "UPDATE child SET t = ?",
       "TRUNCATE keyed CASCADE",
       R"(INSERT INTO "Odd ""one"": x" VALUES (#, ARRAY[#, #], to_jsonb(#::text)), (NULL, NULL, NULL))",
       R"(UPDATE "Odd ""one"": x" SET "a[b]:c" = #)",
       R"(DELETE FROM "Odd ""one"": x" WHERE "a[b]:c" IS NULL)",
       "INSERT INTO parted VALUES (?, #), (?, #)",
       "INSERT INTO low VALUES (1, #)",
       "UPDATE parted SET k = ? WHERE k > ?",
       "TRUNCATE rest",
       "INSERT INTO parted VALUES (?, #); TRUNCATE parted; INSERT INTO parted VALUES (?, #)",
       "INSERT INTO heir VALUES (?, #); INSERT INTO elder VALUES (?)",
       "UPDATE elder SET n = ? WHERE n > ?",
       "TRUNCATE ONLY elder",
       "INSERT INTO fleeting VALUES (?)",
       "VACUUM FULL child",
       "SET synchronous_commit = off",
       "BEGIN; INSERT INTO elder VALUES (?); SAVEPOINT s; TRUNCATE elder; ROLLBACK TO s; DELETE FROM heir; COMMIT",
       "SET session_replication_role = replica; INSERT INTO elder VALUES (?); RESET session_replication_role"},
      {"''", "'a'", "'null'", "'it''s \"x\", (y) \\'", "E'two\\nlines'", "' new-tuple: t[text]:''x'''", "'é'", "NULL"}};
  each_way(in_postgres, schema, [&](Watched& db) { run(db, workload, 50); });
}

TEST_CASE("capture: PostgreSQL's values are as rules read them, whoever writes them") {
  const std::string schema = R"(
    CREATE DOMAIN flag AS boolean; CREATE DOMAIN host AS inet; CREATE TYPE mood AS ENUM ('so so');
    CREATE TYPE pair AS (a int, at timestamptz);
    CREATE TABLE t (a int8, b numeric(9, 2), c real, d float8, e char(4), f boolean, g date, h timestamp, i timestamptz,
      j interval, k bytea, l uuid, m inet, n flag, o host, p mood, q pair, r bit(3), s money, u regclass, v xml, w "char");
    DO $$ BEGIN CREATE ROLE clerk; EXCEPTION WHEN duplicate_object THEN NULL; END $$;
    GRANT ALL ON t TO clerk;)";
  each_way(in_postgres, schema, [](Watched& db) {
    Follower follower(db, {"t"});
    db.execute(R"(
      SET ROLE clerk; SET search_path = ''; SET DateStyle = 'German'; SET IntervalStyle = 'iso_8601';
      SET extra_float_digits = -10; SET bytea_output = 'escape';
      INSERT INTO public.t VALUES (9223372036854775807, 2.50, 0.1, 0.1::float8 + 0.2, 'a', true, '2024-03-01',
        '2024-03-01 09:30:00.5', '2024-03-01 09:30:00+01', '1 day 2 hours', '\x00ff', gen_random_uuid(), '10.0.0.1', false,
        '::1', 'so so', '(1,2024-03-01)', '101', 12.5, 'public.t', '<a>x</a>', 'c');
      INSERT INTO public.t (b, c, d, e, g, i) VALUES ('NaN', '-Infinity', 1e-30, '', 'infinity', '0044-03-15 12:00+00 BC'),
        (0, '-0', 1e22, NULL, NULL, '-infinity'))");
    CHECK_MENTIONS(follower.next(),
                   "0.30000000000000004 'a' 'true' '2024-03-01' '2024-03-01 09:30:00.5' '2024-03-01 08:30:00'");
    db.execute("UPDATE public.t SET a = 1");
    CHECK_MENTIONS(follower.next(), "'10.0.0.1/32'");
    db.execute("TRUNCATE public.t");
    CHECK_MENTIONS(follower.next(), "-t(1 2.5 0.1");
  });
}

constexpr const char* kOneTable = "CREATE TABLE t (id int PRIMARY KEY, n int); INSERT INTO t VALUES (1, 10)";

TEST_CASE("capture: transactions are told apart, in the order of their commits") {
  each_way(postgres_logs, kOneTable, [](Watched& db) {
    Limits limits(0, 0);
    postgres::Connection slow("other", postgres::parse_address(db.database->address()).value_or(postgres::Address()),
                              limits);
    Follower first(db, {"t"}, "rules");
    slow.run("BEGIN; INSERT INTO t VALUES (2, 20)");
    db.execute("INSERT INTO t VALUES (3, 30)");
    db.execute("DELETE FROM t WHERE id = 3");
    CHECK(first.next() == "+t(3 30) | -t(3 30)");
    first.feed->close();
    db.execute("UPDATE t SET n = 11");
    slow.run("UPDATE t SET n = 12 WHERE id = 1; COMMIT");
    Follower second(db, {"t"}, "rules");
    CHECK(second.at_start == "t(1 10)>(1 11) | +t(2 20) t(1 11)>(1 12)");

    const Source::Version version = second.source->begin_read();
    db.execute("DELETE FROM t WHERE id = 2");
    CHECK(second.feed->read(version).empty());
    second.source->end_read();
    second.feed->take({});
    CHECK(second.next() == "-t(2 20)");
  });
}

TEST_CASE("capture: a feed goes on after its connections are lost") {
  each_way(in_postgres, kOneTable, [](Watched& db) {
    Follower follower(db, {"t"}, "rules");
    db.execute("INSERT INTO t VALUES (2, 20)");
    CHECK(follower.next() == "+t(2 20)");
    db.execute(R"(SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity
                  WHERE datname = current_database() AND pid <> pg_backend_pid(); DELETE FROM t WHERE id = 1)");
    CHECK(follower.wait(std::chrono::seconds(20)));
    CHECK(follower.next() == "-t(1 10)");
    db.execute("DELETE FROM t");
    CHECK(follower.wait(std::chrono::seconds(20)));
    CHECK(follower.next() == "-t(2 20)");
  });
}

TEST_CASE("capture: what changes rows in PostgreSQL with no record is a gap") {
  const std::string schema = R"(
    CREATE TABLE t (k int, n int) PARTITION BY LIST (k); CREATE TABLE one PARTITION OF t FOR VALUES IN (1);
    CREATE TABLE two PARTITION OF t FOR VALUES IN (2); INSERT INTO t VALUES (1, 10), (2, 20))";
  each_way(postgres_logs, schema, [](Watched& db) {
    for (const char* change :
         {"ALTER TABLE t ALTER n TYPE int USING n + 1", "ALTER TABLE t ALTER n TYPE text",
          "ALTER TABLE t DETACH PARTITION two", "ALTER TABLE t ATTACH PARTITION two FOR VALUES IN (2)",
          "BEGIN ISOLATION LEVEL SERIALIZABLE; TRUNCATE two; COMMIT",
          "ALTER TABLE one DISABLE TRIGGER ALL; TRUNCATE one; ALTER TABLE one ENABLE TRIGGER ALL"}) {
      INFO(std::string(change));
      Follower follower(db, {"t"}, "rules");
      db.execute(change);
      CHECK_MENTIONS(follower.gap(), "table 't' was altered");
      CHECK(Follower(db, {"t"}, "rules").feed->missed().size() == 1);
    }
  });
}

TEST_CASE("capture: a slot follows its reader, and its loss is named") {
  each_way([](const Way& way) { return way.capture == CaptureKind::Log; }, kOneTable,
           [](Watched& db) {
             const std::string slots = " FROM pg_replication_slots WHERE database = current_database()";
             Follower follower(db, {"t"}, "rules");
             db.execute("INSERT INTO t VALUES (2, 20); CREATE TABLE other AS SELECT generate_series(1, 1000)");
             const std::string written = db.rows("SELECT pg_current_wal_flush_lsn()::text");
             CHECK(follower.next() == "+t(2 20)");
             follower.feed->close();
             CHECK(db.rows("SELECT confirmed_flush_lsn >= " + written + slots) == "'true'");
             Follower second(db, {"t"}, "rules");
             db.execute("SELECT pg_drop_replication_slot(slot_name)" + slots + "; DELETE FROM t");
             CHECK_MENTIONS(second.gap(), "replication slot");
             CHECK(Follower(db, {"t"}, "rules").feed->missed().size() == 1);
           });
}

TEST_CASE("capture: missing rights are named, and polling needs none") {
  each_way(in_postgres, kOneTable, [](Watched& db) {
    db.execute(
        "DO $$ BEGIN CREATE ROLE onlooker LOGIN; EXCEPTION WHEN duplicate_object THEN NULL; END $$; "
        "GRANT SELECT ON t TO onlooker");
    const std::string failure = failure_of([&] { Follower(db, {"t"}, "rules", "&user=onlooker"); });
    if (db.way.capture == CaptureKind::Poll) CHECK(failure == "");
    if (db.way.capture == CaptureKind::Trigger) CHECK_MENTIONS(failure, "permission denied for schema public");
    if (db.way.capture == CaptureKind::Log) CHECK_MENTIONS(failure, "needs a user with the REPLICATION attribute");
    CHECK(db.uninstall().empty());
  });
}

TEST_CASE("capture: what SQLite's triggers were not made for is a gap") {
  each_way(sqlite_triggers, kOneTable, [](Watched& db) {
    for (const char* change :
         {"CREATE UNIQUE INDEX by_n ON t (n)",
          "DROP INDEX by_n; ALTER TABLE t ADD m; ALTER TABLE t DROP n; ALTER TABLE t RENAME m TO n",
          "CREATE TRIGGER first AFTER INSERT ON t BEGIN SELECT RAISE(IGNORE); END", "DROP TRIGGER dbcall_4_delete"}) {
      INFO(std::string(change));
      Follower follower(db, {"t"});
      db.execute(change);
      db.execute("REPLACE INTO t VALUES (2, 10)");
      CHECK_MENTIONS(follower.gap(), "table 't' was altered");
    }
  });
}

TEST_CASE("capture: a cascade to a row that has replaced another") {
  const std::string schema = R"(
    PRAGMA foreign_keys = ON; CREATE TABLE t (id INTEGER PRIMARY KEY, up REFERENCES t ON UPDATE CASCADE);
    INSERT INTO t VALUES (3, NULL), (4, 4))";
  each_way(sqlite_triggers, schema, [](Watched& db) {
    Follower follower(db, {"t"});
    db.execute("UPDATE OR REPLACE t SET id = 3 WHERE id = 4");
    CHECK(follower.next() == "-t(4 4) t(3 null)>(3 3)");
  });
}

TEST_CASE("capture: SQLite is not read while nothing is committed") {
  for (const char* mode : {"DELETE", "PERSIST", "WAL"}) {
    SUBCASE(mode) {
      each_way(in_sqlite, cat({"PRAGMA journal_mode = ", mode, "; ", kOneTable}), [](Watched& db) {
        Follower follower(db, {"t"});
        for (int round = 0; round < 9 && follower.wait(std::chrono::milliseconds(30)); ++round) follower.next();
        db.execute("BEGIN; DELETE FROM t");
        CHECK_FALSE(follower.wait(std::chrono::milliseconds(30)));
        db.execute("COMMIT");
        CHECK(follower.wait(std::chrono::seconds(20)));
        CHECK(follower.next() == "-t(1 10)");
      });
    }
  }
}

}  // namespace dbcall::test::statements
