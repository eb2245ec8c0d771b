#include "fixture.hpp"

namespace dbcall::test {
namespace {

TEST_CASE("a declared type gives a type and an affinity") {
  struct Case {
    std::string declared;
    ColumnType type;
    Affinity affinity = Affinity::Numeric;
  };
  using enum ColumnType;
  for (const Case& c : std::vector<Case>{{"BIGINT", Integer},
                                         {"decimal(9, 2)", Decimal},
                                         {"DOUBLE PRECISION", Real},
                                         {"Bool", Boolean},
                                         {"DATE", Date},
                                         {"DATETIME", Timestamp},
                                         {"TIMESTAMP WITH TIME ZONE", ZonedTimestamp},
                                         {"TIMESTAMP WITHOUT TIME ZONE", Timestamp},
                                         {"NCHAR (3)", PaddedText, Affinity::Text},
                                         {"CHARACTER VARYING(3)", Text, Affinity::Text},
                                         {"NVARCHAR(3)", Text, Affinity::Text},
                                         {"BLOB", Blob, Affinity::None},
                                         {"JSON", Untyped},
                                         {"", Untyped, Affinity::None}}) {
    CAPTURE(c.declared);
    const Column column = Reader(make_sqlite("CREATE TABLE t (a " + c.declared + ")")).column("t", 0);
    CHECK(column.type == c.type);
    CHECK(column.affinity == c.affinity);
  }
}

TEST_CASE("SQLite promises only what it enforces") {
  Reader db(make_sqlite(R"(
      CREATE TABLE rowid_key (a INTEGER PRIMARY KEY AUTOINCREMENT, b TEXT COLLATE NOCASE, strict TEXT, g AS (a + 1));
      CREATE TABLE loose_key (a INT PRIMARY KEY); CREATE TABLE descending (a INTEGER PRIMARY KEY DESC);
      CREATE TABLE clustered (a INTEGER PRIMARY KEY) WITHOUT ROWID;
      CREATE TABLE checked (a TEXT PRIMARY KEY, b ANY) /* ) */ STRICT;
      CREATE VIEW v AS SELECT a FROM checked)"));
  CHECK(db.source->table_names().size() == 6);
  CHECK((db.column("rowid_key", 0).strict && db.column("rowid_key", 0).indexed && !db.column("rowid_key", 0).nullable));
  CHECK_FALSE(db.column("rowid_key", 1).exact_equality);
  CHECK((db.column("rowid_key", 2).exact_equality && !db.column("rowid_key", 2).strict));
  CHECK(db.column("rowid_key", 3).name == "g");
  CHECK(db.column("loose_key", 0).nullable);
  CHECK(db.column("descending", 0).nullable);
  CHECK((!db.column("clustered", 0).nullable && !db.column("clustered", 0).strict));
  CHECK((!db.column("checked", 0).nullable && db.column("checked", 0).strict));
  CHECK((!db.column("checked", 1).strict && db.column("checked", 1).affinity == Affinity::None));
  CHECK((!db.column("v", 0).exact_equality && db.column("v", 0).affinity == Affinity::Unknown));
}

TEST_CASE("foreign keys take their target's spelling, or go if it is missing") {
  Reader db(make_sqlite(R"(CREATE TABLE Parent (Id INTEGER PRIMARY KEY);
      CREATE TABLE t (a REFERENCES PARENT (ID), b REFERENCES gone, c REFERENCES parent (gone)))"));
  const auto keys = db.source->describe("t")->foreign_keys;
  REQUIRE(keys.size() == 1);
  CHECK(keys[0].target == "Parent");
  CHECK(keys[0].target_columns == Names{"Id"});
}

TEST_CASE("odd SQLite views") {
  Reader db(make_sqlite(R"(CREATE TABLE t (d); CREATE VIRTUAL TABLE words USING fts5(w);
      CREATE VIEW dated AS SELECT date(d) AS day FROM t /* random() */; CREATE VIEW today AS SELECT date() AS day;
      CREATE VIEW aged AS SELECT julianday('NOW') AS n; CREATE VIEW searched AS SELECT w FROM [Words];
      CREATE VIEW old_style AS SELECT "hello" AS greeting; CREATE VIEW broken AS SELECT * FROM gone)"));
  CHECK_FALSE(db.source->describe("dated")->is_volatile);
  for (const char* name : {"words", "today", "aged", "searched"}) CHECK(db.source->describe(name)->is_volatile);
  CHECK(db.source->describe("words")->columns.size() == 1);
  CHECK(db.column("old_style", 0).name == "greeting");
  CHECK(db.rows("SELECT * FROM old_style") == "'hello'");
  CHECK_MENTIONS(failure_of([&] { db.source->describe("broken"); }), "'broken'");
  CHECK_THROWS_AS(db.source->describe("broken"), UnreadableTable);
}

TEST_CASE("the rowid goes by a name that no column hides") {
  Reader db(
      make_sqlite(R"(CREATE TABLE plain (a); CREATE TABLE hiding (_ROWID_); CREATE TABLE all3 (_rowid_, rowid, oid);
                           CREATE TABLE keyed (a PRIMARY KEY) WITHOUT ROWID)"));
  Names names;
  for (const char* table : {"plain", "hiding", "all3", "keyed"}) names.push_back(db.source->describe(table)->row_id);
  CHECK(names == Names{"_rowid_", "rowid", "", ""});
}

TEST_CASE("text in a UTF-16 database is ordered by code point") {
  Reader db(make_sqlite(R"(PRAGMA encoding = 'UTF-16le'; CREATE TABLE t (a TEXT PRIMARY KEY);
                           INSERT INTO t VALUES ('Ā'), ('z'), ('東'))"));
  CHECK(db.source->text_storage() == TextStorage::CodePage);
  CHECK(db.rows("SELECT a FROM t ORDER BY a COLLATE dbcall_code_points") == "'z'; 'Ā'; '東'");
  const Value big = db.number("123456789012345678901234567890");
  CHECK(db.rows({"SELECT ?1, dbcall_add(?1, 1)", {big}, 2}) ==
        "123456789012345678901234567890 123456789012345678901234567891");
}

TEST_CASE("irregular text is found whatever the collation") {
  Reader db(make_sqlite(R"(CREATE TABLE t (a CHAR(3), b CHAR(3) COLLATE RTRIM, c DATETIME, d DATETIME, e TEXT);
      INSERT INTO t VALUES ('a', 'a ', '2024-03-01 09:30:00', '2024-03-01T09:30:00', 'a '), (1, 1, 1, 1, NULL))"));
  std::string irregular;
  const TableRef table = db.source->describe("t");
  for (size_t i = 0; i < 5; ++i) irregular += db.source->holds_irregular_text(*table, i) ? table->columns[i].name : "";
  CHECK(irregular == "bd");
}

TEST_CASE("a blob is irregular text in a column of any type") {
  Reader db(make_sqlite(R"(CREATE TABLE t (a CHAR(3), b DATETIME, c TEXT, d INTEGER, e);
      INSERT INTO t VALUES (x'41', x'41', x'', x'41', 'z'))"));
  const TableRef table = db.source->describe("t");
  for (size_t i = 0; i < 5; ++i) CHECK(db.source->holds_irregular_text(*table, i) == (i < 4));
}

TEST_CASE("only a view that reaches a compound of unlike branches is read without affinity") {
  Reader db(make_sqlite(R"(CREATE TABLE t (n INTEGER, s TEXT); CREATE VIEW plain AS SELECT n FROM t WHERE s <> 'union';
      CREATE VIEW mixed AS SELECT n FROM t UNION ALL SELECT s FROM t; CREATE VIEW above AS SELECT n FROM Mixed;
      CREATE VIEW alike (a, b) AS SELECT n, 'x' FROM t UNION ALL SELECT n, 'y' FROM plain;
      CREATE VIEW nested AS SELECT * FROM (SELECT n FROM t UNION SELECT s FROM t);
      CREATE VIEW converted AS SELECT CAST(s AS INTEGER) FROM t UNION SELECT s || '' FROM t)"));
  CHECK(db.column("plain", 0).affinity == Affinity::Unknown);
  CHECK(db.column("mixed", 0).affinity == Affinity::None);
  CHECK(db.column("alike", 0).affinity == Affinity::Unknown);
  CHECK(db.column("nested", 0).affinity == Affinity::None);
  CHECK(db.column("converted", 0).affinity == Affinity::None);
  CHECK(db.column("above", 0).affinity == Affinity::None);
}

}  // namespace
}  // namespace dbcall::test
