#include "backends/snapshot_writer.hpp"
#include "fixture.hpp"

namespace dbcall::test {
namespace {

namespace fs = std::filesystem;

size_t copy(Reader& db, SnapshotWriter& writer, const std::string& name, const std::vector<size_t>& columns,
            const std::string& sql) {
  return writer.add(*db.source->describe(name), columns, *db.source->open({sql, {}, columns.size()}));
}

// How the SQL for a goal reads the column `a`.
std::string reading(ColumnType type) {
  switch (type) {
    case ColumnType::Boolean: return "CASE a WHEN 1 THEN 'true' WHEN 0 THEN 'false' ELSE a END";
    case ColumnType::PaddedText: return "rtrim(a)";
    case ColumnType::Timestamp:
    case ColumnType::ZonedTimestamp: return "dbcall_time(a)";
    case ColumnType::Blob: return "dbcall_text(a)";
    default: return "a";
  }
}

TEST_CASE("every value reads back as itself, from a column of any type") {
  Reader db(make_sqlite(R"(CREATE TABLE t (a INTEGER, b NUMERIC, c REAL, d TEXT, e CHAR(4), f BOOLEAN, g DATE,
                                           h TIMESTAMP, i BLOB, j, k JSON, l "not null"))"));
  std::vector<Value> values = {Value::null()};
  for (const char* text : {"0", "1", "7", "0.1", "9007199254740993", "-9223372036854775808", "9223372036854775808",
                           "1e300", "123456789012345678901234567890", "NaN", "Infinity"}) {
    values.push_back(db.number(text));
  }
  for (const char* text : {"", "007", "1e5", " 1. ", "a ", "true", "2024-03-01", "2024-03-01T09:30Z", "\\x", "\\x00ff",
                           "\\xFF", "\\x646263616c6c3a6e756d6265723a31"}) {
    values.push_back(db.symbols.atom(text));
  }
  for (const Column& column : db.source->describe("t")->columns) {
    SnapshotWriter writer("", db.symbols, db.limits);
    std::vector<Statement> originals;
    for (const Value value : values) {
      for (const Value other : {value, db.number("5"), db.symbols.atom("false")}) {
        Table table;
        table.name = "t" + std::to_string(originals.size());
        table.columns = {column};
        table.columns[0].name = "a";
        table.primary_key = {0};
        originals.push_back({"SELECT c0 FROM dbcall_rows(?1, 2)", {rows_parameter(1, {value, other})}, 1});
        writer.add(table, {0}, *db.source->open(originals.back()));
      }
    }
    const auto snapshot = std::move(writer).open("copy");
    for (size_t i = 0; i < originals.size(); ++i) {
      const std::string name = "t" + std::to_string(i);
      const ColumnType type = snapshot->describe(name)->columns[0].type;
      const auto rows =
          snapshot->open({"SELECT " + reading(type) + " AS v FROM " + name + " ORDER BY dbcall_key(v)", {}, 1});
      originals[i].text += " ORDER BY dbcall_key(c0)";
      CAPTURE(column.declared_type);
      CHECK(db.show(*rows, 1) == db.rows(originals[i]));
    }
  }
}

TEST_CASE("a snapshot of PostgreSQL keeps types and keys") {
  Reader db(make_postgres(R"(CREATE TABLE p (id bigint PRIMARY KEY);
      CREATE TABLE t (a int, b varchar(9) UNIQUE, p bigint REFERENCES p, short numeric, long numeric, up bool NOT NULL,
                      left_out int UNIQUE, PRIMARY KEY (b, a));
      CREATE INDEX ON t (p); INSERT INTO p SELECT generate_series(1, 9000);
      INSERT INTO t VALUES (1, '007', 1, 0.1, 12345678901234567890.0123456789, true, 1))"));
  const TemporaryFolder folder;
  const fs::path path = folder.path() / "copy.db";
  SnapshotWriter writer(path, db.symbols, db.limits);
  CHECK(copy(db, writer, "t", {0, 1, 2, 3, 4, 5}, "SELECT * FROM t") == 1);
  CHECK(copy(db, writer, "p", {0}, "SELECT * FROM p") == 9000);
  CHECK_FALSE(fs::exists(path));
  std::move(writer).save();

  Reader saved(path);
  CHECK(saved.source->table_names() == Names{"p", "t"});
  CHECK(saved.rows("SELECT * FROM t", 6) == "1 '007' 1 0.1 12345678901234567890.0123456789 1");
  CHECK(saved.rows("SELECT sum(id) FROM p") == "40504500");
  const TableRef table = saved.source->describe("t");
  CHECK(table->keys == Keys{{1, 0}, {1}});
  CHECK(table->foreign_keys.at(0).target == "p");
  CHECK(table->columns[1].declared_type == "character varying(9)");
  CHECK(table->columns[2].indexed);
  CHECK(table->columns[3].type == ColumnType::Decimal);
  CHECK(table->columns[4].type == ColumnType::LongNumber);
  CHECK((table->columns[5].type == ColumnType::Boolean && !table->columns[5].nullable));
  CHECK(saved.column("p", 0).strict);
  CHECK(saved.rows("SELECT count(DISTINCT tbl) FROM sqlite_stat1") == "2");
}

TEST_CASE("a key that rule values break is dropped, and rows with no columns are counted") {
  Reader db(make_sqlite(R"(CREATE TABLE t (a CHAR(2) UNIQUE COLLATE NOCASE); INSERT INTO t VALUES ('a'), ('a ');
                           CREATE TABLE u AS SELECT * FROM t)"));
  SnapshotWriter writer("", db.symbols, db.limits);
  copy(db, writer, "t", {0}, "SELECT rtrim(a) FROM t");
  copy(db, writer, "u", {}, "SELECT 1 FROM u");
  const auto snapshot = std::move(writer).open("copy");
  CHECK(snapshot->describe("t")->keys.empty());
  CHECK(snapshot->describe("t")->columns[0].exact_equality);
  CHECK(db.show(*snapshot->open({"SELECT count(*) FROM t, u", {}, 1}), 1) == "4");
}

TEST_CASE("a snapshot is written whole or not at all") {
  Reader db(make_sqlite("CREATE TABLE t (a); INSERT INTO t VALUES (1), (0)"));
  const TemporaryFolder folder;
  const fs::path path = folder.path() / "copy.db";
  fs::copy_file(make_sqlite("CREATE TABLE old (a)")->address(), path);
  {
    SnapshotWriter writer(path, db.symbols, db.limits);
    const auto save = [&] { std::move(writer).save(); };
    SUBCASE("abandoned") { copy(db, writer, "t", {0}, "SELECT a FROM t"); }
    SUBCASE("the source fails") {
      CHECK_THROWS_AS(copy(db, writer, "t", {0}, "SELECT dbcall_divide(1, a) FROM t"), Failure);
      CHECK_THROWS_AS(save(), Failure);
    }
    SUBCASE("cancelled") {
      db.limits.cancel();
      CHECK_THROWS_AS(save(), Stopped);
    }
  }
  CHECK(Reader(path.string()).source->table_names() == Names{"old"});
  CHECK(std::distance(fs::directory_iterator(folder.path()), {}) == 1);
  CHECK_MENTIONS(failure_of([&] { SnapshotWriter(folder.path(), db.symbols, db.limits); }), "it is a folder");
  CHECK_MENTIONS(failure_of([&] { SnapshotWriter(folder.path() / "no" / "x", db.symbols, db.limits); }),
                 "No such file");
}

TEST_CASE("a snapshot replaces an empty file, but no other that is not a database") {
  Reader db(make_sqlite(""));
  const TemporaryFolder folder;
  for (const char* content : {"p.", "SQLite format 3 is what this note is about."}) {
    CHECK_MENTIONS(failure_of([&] { SnapshotWriter(folder.write("keep", content), db.symbols, db.limits); }),
                   "not an SQLite database");
  }
  SnapshotWriter(folder.write("keep", ""), db.symbols, db.limits).save();
  CHECK(fs::file_size(folder.path() / "keep") > 0);
  CHECK(std::distance(fs::directory_iterator(folder.path()), {}) == 1);
}

TEST_CASE("the log of the file that a snapshot replaces goes with it") {
  Reader db(make_sqlite("CREATE TABLE t (a); INSERT INTO t VALUES (1)"));
  const auto old = make_sqlite("PRAGMA journal_mode = WAL; CREATE TABLE stale (a)");
  const TemporaryFolder folder;
  const std::string path = folder.path() / "copy.db";
  for (const char* suffix : {"", "-wal"}) fs::copy_file(old->address() + suffix, path + suffix);
  SnapshotWriter writer(path, db.symbols, db.limits);
  copy(db, writer, "t", {0}, "SELECT a FROM t");
  std::move(writer).save();
  CHECK(std::distance(fs::directory_iterator(folder.path()), {}) == 1);
  CHECK(Reader(path).source->table_names() == Names{"t"});
}

TEST_CASE("a snapshot from a later version is refused") {
  const auto later = make_sqlite("PRAGMA application_id = 0x6462636c; PRAGMA user_version = 3");
  CHECK_MENTIONS(failure_to_open(later->address()), "later version");
  CHECK(failure_to_open(make_sqlite("PRAGMA user_version = 2")->address()).empty());
}

}  // namespace
}  // namespace dbcall::test
