#include "fixture.hpp"

// What holds of every kind of source.
namespace dbcall::test {
namespace {

std::unique_ptr<Database> each_database(const std::string& sql) {
  DatabaseKind kind = DatabaseKind::Sqlite;
  SUBCASE("SQLite") { kind = DatabaseKind::Sqlite; }
  SUBCASE("PostgreSQL") { kind = DatabaseKind::Postgres; }
  auto database = make_database(kind, sql);
  if (kind == DatabaseKind::Sqlite) database->execute("PRAGMA journal_mode = WAL");
  return database;
}

std::string counting_to(const std::string& last) {
  return "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < " + last + ") ";
}

TEST_CASE("cells become numbers, text and null") {
  Reader db(each_database(R"(CREATE TABLE t (i BIGINT, d NUMERIC(9, 2), r DOUBLE PRECISION, s TEXT);
      INSERT INTO t VALUES (9223372036854775807, 2.00, 0.1, '007'), (-1, 0.10, -2, ''), (NULL, NULL, NULL, '東京'))"));
  CHECK(db.rows("SELECT * FROM t", 4) == "9223372036854775807 2 0.1 '007'; -1 0.1 -2 ''; null null null '東京'");
  CHECK(db.rows("SELECT 1 FROM t", 0) == ";;");
  CHECK(db.rows({.text = "SELECT s FROM t WHERE i < 0", .parameters = {}, .width = 1, .few_rows = true}) == "''");
  CHECK(db.rows("SELECT i FROM t WHERE i = 0").empty());
}

TEST_CASE("cursors of one statement stream side by side") {
  Reader db(each_database(""));
  const Statement statement{counting_to("5000") + "SELECT i FROM n", {}, 1};
  const auto first = db.source->open(statement);
  const auto second = db.source->open(statement);
  Relation left(1);
  Relation right(1);
  while (first->fetch(left, 128)) second->fetch(right, 7);
  CHECK(left.size() == 5000);
  CHECK_FALSE(first->fetch(left, 1));
  CHECK_FALSE(second->fetch(right, 9999));
  CHECK(right.size() == 5000);
  CHECK(right[4999][0] == Value::small_integer(5000));
}

TEST_CASE("a read sees one state, and the version tells when there is another") {
  Reader db(each_database("CREATE TABLE t (a INTEGER); INSERT INTO t VALUES (1)"));
  const TableRef table = db.source->describe("t");
  CHECK(db.read_again().data == db.version.data);
  db.database->execute("INSERT INTO t VALUES (NULL)");
  CHECK(db.rows("SELECT count(*) FROM t") == "1");
  CHECK_FALSE(db.source->holds_nulls(*table, 0));

  const Source::Version next = db.read_again();
  CHECK(next.data != db.version.data);
  CHECK(next.schema == db.version.schema);
  CHECK(db.source->holds_nulls(*table, 0));
  CHECK(db.source->describe("t") == table);
}

TEST_CASE("a changed definition is noticed, and the others keep their objects") {
  Reader db(each_database("CREATE TABLE a (x INTEGER); CREATE TABLE b (x INTEGER); CREATE TABLE c (x INTEGER)"));
  CHECK(db.source->table_names() == Names{"a", "b", "c"});
  const TableRef same = db.source->describe("a");
  CHECK(same->catalog == db.source.get());
  db.source->describe("b");
  db.source->describe("c");
  db.database->execute("ALTER TABLE b ADD y TEXT; DROP TABLE c");
  CHECK(db.read_again().schema != db.version.schema);
  CHECK(db.source->table_names() == Names{"a", "b"});
  CHECK(db.source->describe("a") == same);
  CHECK(db.source->describe("b")->columns.size() == 2);
  CHECK_MENTIONS(failure_of([&] { db.source->describe("c"); }), "no table 'c'");
}

TEST_CASE("many tables are described, and none from an earlier state") {
  std::string sql;
  for (int i = 10; i < 50; ++i) sql += "CREATE TABLE t" + std::to_string(i) + " (c" + std::to_string(i) + " INTEGER);";
  Reader db(each_database(sql));
  for (int i = 10; i < 40; ++i) CHECK(db.column("t" + std::to_string(i), 0).name == "c" + std::to_string(i));
  CHECK_THROWS_AS(db.source->describe("zebra"), Failure);
  db.database->execute("ALTER TABLE t45 RENAME c45 TO renamed");
  db.read_again();
  CHECK(db.column("t45", 0).name == "renamed");
}

TEST_CASE("keys come only from whole, plain, unique indexes") {
  Reader db(each_database(R"(
      CREATE TABLE "Odd ""Name" (a INTEGER NOT NULL, b TEXT NOT NULL, c TEXT UNIQUE, d TEXT, e TEXT, f TEXT,
                                 PRIMARY KEY (b, a));
      CREATE UNIQUE INDEX part ON "Odd ""Name" (d) WHERE a > 0;
      CREATE UNIQUE INDEX mixed ON "Odd ""Name" (e, lower(f));
      CREATE TABLE child (x INTEGER, y TEXT, FOREIGN KEY (y, x) REFERENCES "Odd ""Name"))"));
  const TableRef table = db.source->describe("Odd \"Name");
  CHECK(table->primary_key == std::vector<size_t>{1, 0});
  CHECK(table->keys == Keys{{1, 0}, {2}});
  std::string indexed;
  for (const Column& column : table->columns) indexed += column.indexed ? column.name : "";
  CHECK(indexed == "bce");
  CHECK_FALSE(table->columns[0].nullable);
  CHECK(table->columns[2].nullable);
  const ForeignKey key = db.source->describe("child")->foreign_keys.at(0);
  CHECK(key.columns == std::vector<size_t>{1, 0});
  CHECK(key.target == table->name);
  CHECK(key.target_columns == Names{"b", "a"});
  CHECK(key.enforced == (db.source->dialect() == DialectKind::Postgres));
}

TEST_CASE("a view is volatile if it reaches the clock or chance") {
  Reader db(each_database(R"(CREATE TABLE t (a INTEGER);
      CREATE VIEW plain AS SELECT a + 1 AS b, count(*) AS n FROM t GROUP BY a;
      CREATE VIEW clock AS SELECT CURRENT_DATE AS d; CREATE VIEW chance AS SELECT random() AS r;
      CREATE VIEW above AS SELECT b FROM plain WHERE EXISTS (SELECT 1 FROM "clock"))"));
  CHECK(db.source->describe("plain")->is_view);
  CHECK_FALSE(db.source->describe("plain")->is_volatile);
  CHECK_FALSE(db.source->describe("t")->is_volatile);
  for (const char* view : {"clock", "chance", "above"}) CHECK(db.source->describe(view)->is_volatile);
}

TEST_CASE("sizes are estimated without statistics") {
  Reader db(each_database("CREATE TABLE t (a INTEGER); INSERT INTO t " + counting_to("30000") + "SELECT i FROM n"));
  CHECK(db.source->estimated_rows(*db.source->describe("t")) == doctest::Approx(30000).epsilon(0.5));
  db.database->execute("ANALYZE");
  db.read_again();
  CHECK(db.source->estimated_rows(*db.source->describe("t")) == 30000);
}

TEST_CASE("a limit stops a statement, and the next goal runs") {
  Reader db(each_database(""), 0.02);
  db.limits.start();
  CHECK_THROWS_AS(db.rows(counting_to("2000000000") + "SELECT count(*) FROM n"), Stopped);
  db.source->end_read();
  db.limits.finish();
  db.source->begin_read();
  CHECK(db.rows("SELECT 1") == "1");
}

TEST_CASE("a source cannot be written") {
  Reader db(each_database("CREATE TABLE t (a INTEGER)"));
  CHECK_MENTIONS(failure_of([&] { db.rows({"INSERT INTO t VALUES (1)", {}, 0, true}); }), "only");
  CHECK(db.rows("SELECT count(*) FROM t") == "0");
}

TEST_CASE("a source is named after its file or database") {
  CHECK(default_source_name("data/shop.sqlite") == "shop");
  CHECK(default_source_name("postgres://ann:secret@%2Fnowhere/my%20crm?sslmode=disable") == "my crm");
  CHECK(default_source_name("postgresql://ann:sec/ret@%2Fnowhere") == "postgres");
  CHECK(default_source_name("postgre://ann:secret@nowhere") == "unknown");
}

}  // namespace
}  // namespace dbcall::test
