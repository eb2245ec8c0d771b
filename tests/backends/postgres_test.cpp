#include "fixture.hpp"

namespace dbcall::test {
namespace {

TEST_CASE("PostgreSQL's cells do not depend on the database's settings") {
  const auto database = make_postgres(R"(DO $$ DECLARE s text; BEGIN
      FOREACH s IN ARRAY ARRAY['datestyle = German', 'bytea_output = escape', 'extra_float_digits = -3'] LOOP
        EXECUTE format('ALTER DATABASE %I SET %s', current_database(), s);
      END LOOP; END $$)");
  Reader db(database->address());
  CHECK(db.rows(R"(SELECT true, false, 0.1::real, 1.2345678901234567::float8, 'NaN'::numeric, '-Infinity'::float8,
                          '\x00ff'::bytea, '2024-03-01 09:30+02'::timestamptz::timestamp, 7::oid)",
                9) == "'true' 'false' 0.1 1.2345678901234567 NaN -Infinity '\\x00ff' '2024-03-01 07:30:00' '7'");
  const std::string huge = "SELECT " + std::string(45, '7');
  CHECK_MENTIONS(failure_of([&] { db.rows(huge); }), "38 digits");
  CHECK_THROWS_AS(db.rows({huge, {}, 1, false, true}), StatementRefused);
}

TEST_CASE("parameters reach PostgreSQL whole or not at all") {
  Reader db(make_postgres(""));
  const auto atom = [&](std::string_view text) { return db.symbols.atom(text); };
  RowsParameter rows =
      rows_parameter(2, {db.number("0.5"), atom("a\"\\,{}"), Value::null(), atom("NULL"), db.number("-3"), atom("")});
  const RowsParameter numbers = rows;
  rows.column = 1;
  CHECK(db.rows({"SELECT * FROM unnest($1::numeric[], $2::text[])", {numbers, rows}, 2}) ==
        "0.5 'a\"\\,{}'; null 'NULL'; -3 ''");
  CHECK(db.rows({"SELECT $1::text, $2::text, $3::numeric", {Value::null(), atom(""), db.number("2")}, 3}) ==
        "null '' 2");
  CHECK_THROWS_AS(db.rows({"SELECT $1::text", {atom(std::string_view("a\0b", 3))}, 1}), StatementRefused);
  CHECK_THROWS_AS(db.rows({"SELECT $1::text", {atom("\xff")}, 1}), StatementRefused);
}

TEST_CASE("a refused statement leaves the state and the other cursors as they were") {
  Reader db(make_postgres("CREATE TABLE t AS SELECT generate_series(1, 3000) AS a"));
  Relation rows(1);
  const auto started = db.source->open({"SELECT a FROM t", {}, 1});
  started->fetch(rows, 10);
  auto failing = db.source->open({"SELECT 1 / (2000 - a) FROM t", {}, 1, false, true});
  const auto younger = db.source->open({"SELECT count(*) FROM t", {}, 1});
  db.database->execute("DELETE FROM t");
  Relation ignored(1);
  CHECK_THROWS_AS(failing->fetch(ignored, 3000), StatementRefused);
  failing.reset();
  CHECK_THROWS_AS(db.rows({"SELECT 1 / $1::int", {db.number("0")}, 1, true, true}), StatementRefused);
  CHECK_THROWS_AS(db.rows({"SELECT 'never'::date", {}, 1, false, true}), StatementRefused);
  std::string wide = "SELECT 1";
  for (int i = 0; i < 1700; ++i) wide += ", 1";
  CHECK_THROWS_AS(db.rows(wide), StatementRefused);
  CHECK_FALSE(started->fetch(rows, 9999));
  CHECK(rows.size() == 3000);
  CHECK(db.show(*younger, 1) == "3000");
  CHECK(db.rows("SELECT count(*) FROM t") == "3000");
  CHECK(db.rows("SELECT count(*) FROM pg_cursors") == "1");
}

TEST_CASE("PostgreSQL's types") {
  Reader db(make_postgres(R"(CREATE EXTENSION citext; CREATE TYPE pair AS (a int, b int);
      CREATE DOMAIN amount AS numeric(9, 2); CREATE DOMAIN price AS amount;
      CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
      CREATE TABLE t (gone int, p price, c char(2), z timestamptz, v varchar(5) COLLATE loose, s text, i citext,
                      l int[], r pair);
      ALTER TABLE t DROP gone; INSERT INTO t (r) VALUES (ROW(NULL, NULL)))"));
  using enum ColumnType;
  std::vector<ColumnType> types;
  for (const Column& column : db.source->describe("t")->columns) types.push_back(column.type);
  CHECK(types == std::vector{Decimal, PaddedText, ZonedTimestamp, Text, Text, Other, Other, Other});
  CHECK(db.column("t", 3).declared_type == "character varying(5)");
  CHECK_FALSE(db.column("t", 3).exact_equality);
  CHECK(db.column("t", 4).exact_equality);
  CHECK_FALSE(db.source->holds_nulls(*db.source->describe("t"), 7));
}

TEST_CASE("the first schema on the path wins, unless one is given") {
  const auto database = make_postgres(R"(CREATE SCHEMA postgres; CREATE SCHEMA "Other";
      CREATE TABLE postgres.t (first int); CREATE TABLE public.t (a int PRIMARY KEY);
      CREATE MATERIALIZED VIEW public.m AS SELECT now(); CREATE TABLE "Other".u (a int REFERENCES public.t))");
  Reader path(database->address());
  CHECK(path.source->table_names() == Names{"m", "t"});
  CHECK(path.source->describe("t")->schema == "postgres");
  CHECK_FALSE(path.source->describe("m")->is_volatile);
  Reader other(database->address(), 0, "Other");
  CHECK(other.source->table_names() == Names{"u"});
  CHECK(other.source->describe("u")->foreign_keys.empty());
  CHECK_MENTIONS(failure_to_open(database->address(), "absent"), "schema 'absent' does not exist");
}

TEST_CASE("a foreign key is enforced only while nothing lets a row escape it") {
  Reader db(make_postgres("CREATE TABLE p (id int PRIMARY KEY); CREATE TABLE c (p int CONSTRAINT k REFERENCES p)"));
  CHECK(db.source->describe("c")->foreign_keys.at(0).enforced);
  std::string change;
  SUBCASE("not valid") { change = "ALTER TABLE c DROP CONSTRAINT k, ADD FOREIGN KEY (p) REFERENCES p NOT VALID"; }
  SUBCASE("own triggers") { change = "ALTER TABLE c DISABLE TRIGGER ALL"; }
  SUBCASE("target's triggers") { change = "ALTER TABLE p DISABLE TRIGGER ALL"; }
  SUBCASE("row security") { change = "ALTER TABLE p ENABLE ROW LEVEL SECURITY"; }
  SUBCASE("heirs") { change = "CREATE TABLE heir () INHERITS (c)"; }
  db.database->execute(change);
  CHECK(db.read_again().schema != db.version.schema);
  CHECK_FALSE(db.source->describe("c")->foreign_keys.at(0).enforced);
}

TEST_CASE("partitions keep keys, and inheritance does not") {
  Reader db(make_postgres(R"(CREATE TABLE old (id int PRIMARY KEY); CREATE TABLE heir () INHERITS (old);
      CREATE TABLE p (id int, x int, PRIMARY KEY (id) INCLUDE (x)) PARTITION BY RANGE (id);
      CREATE TABLE p1 PARTITION OF p DEFAULT; CREATE TABLE c (p int REFERENCES p);
      INSERT INTO p SELECT generate_series(1, 500); ANALYZE)"));
  CHECK(db.source->describe("old")->keys.empty());
  CHECK(db.source->describe("old")->primary_key.empty());
  CHECK(db.source->describe("p")->keys == Keys{{0}});
  CHECK(db.source->estimated_rows(*db.source->describe("p")) == 500);
  REQUIRE(db.source->describe("c")->foreign_keys.size() == 1);
  CHECK(db.source->describe("c")->foreign_keys[0].enforced);
}

TEST_CASE("what changes with no commit is volatile") {
  Reader db(make_postgres(R"(CREATE FOREIGN DATA WRAPPER w; CREATE SERVER s FOREIGN DATA WRAPPER w;
      CREATE FOREIGN TABLE far (a int NOT NULL) SERVER s; CREATE VIEW near AS SELECT * FROM far;
      CREATE TABLE secured (a int); ALTER TABLE secured ENABLE ROW LEVEL SECURITY;
      CREATE VIEW clock AS SELECT now(); CREATE SEQUENCE n; CREATE VIEW counter AS SELECT last_value FROM n)"));
  for (const char* name : {"far", "near", "secured", "clock", "counter"}) CHECK(db.source->describe(name)->is_volatile);
  CHECK(db.column("far", 0).nullable);
}

}  // namespace
}  // namespace dbcall::test
