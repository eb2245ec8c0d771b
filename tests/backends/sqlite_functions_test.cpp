#include "core/numbers/arithmetic.hpp"
#include "fixture.hpp"

namespace dbcall::test {
namespace {

TEST_CASE("SQLite computes exactly") {
  Reader db(make_sqlite(""));
  CHECK(db.rows("SELECT dbcall_add(0.1, 0.2) = 0.3, dbcall_multiply(6, 7), dbcall_subtract(1, NULL)", 3) ==
        "1 42 null");
  CHECK(db.rows("SELECT dbcall_add(9223372036854775807, 2)") == "9223372036854775809");
  CHECK(db.rows("SELECT typeof(dbcall_subtract(dbcall_add(9223372036854775807, 2), 5))") == "'integer'");
  for (const FunctionInfo& entry : all_functions()) {
    const std::string name(entry.identifier);
    CHECK(db.rows("SELECT dbcall_" + name + (entry.arity == 1 ? "(NULL)" : "(NULL, NULL)")) == "null");
  }
}

TEST_CASE("parameters and blobs read back from SQLite") {
  Reader db(make_sqlite(""));
  for (const std::string text : {"0.1", "-7", "123456789012345678901234567890.5", "NaN", "-Infinity"}) {
    CHECK(db.rows({"SELECT ?1, ?1 = dbcall_identity(?1), dbcall_kind(?1)", {db.number(text)}, 3}) ==
          text + " 1 'number'");
  }
  CHECK(db.rows({"SELECT ?2", {Value::null(), db.symbols.atom(""), Value::null()}, 1}) == "''");
  CHECK(db.rows("SELECT x'00Ff', x'', dbcall_text(x'0a') = '\\x0a', dbcall_text(5)", 4) == "'\\x00ff' '\\x' 1 5");
  CHECK(db.rows("SELECT dbcall_kind(CAST('dbcall:number:x' AS BLOB)), dbcall_kind(NULL)", 2) == "'text' 'null'");
  CHECK_THROWS_AS(db.rows({"SELECT ?1", {Value::empty_list()}, 1}), StatementRefused);
}

TEST_CASE("SQLite aggregates exactly") {
  Reader db(make_sqlite(R"(CREATE TABLE t (g, v);
      INSERT INTO t VALUES (1, 9223372036854775807), (1, 9223372036854775807), (1, 1), (2, 0.1), (2, 0.2), (2, 3),
                           (2, NULL), (3, NULL))"));
  CHECK(db.rows("SELECT dbcall_sum(v) FROM t GROUP BY g") == "18446744073709551615; 3.3; 0");
  const std::string all = "SELECT dbcall_sum(v), dbcall_avg(v), dbcall_min(v), dbcall_max(v) FROM t WHERE g = ";
  CHECK(db.rows(all + "2", 4) == "3.3 1.1 0.1 3");
  CHECK(db.rows(all + "9", 4) == "0 null null null");
  CHECK_THROWS_AS(db.rows("SELECT dbcall_sum('x') FROM t"), StatementRefused);
}

TEST_CASE("an aggregate's long numbers outlive the symbols of the functions below it") {
  Reader db(make_sqlite(""));
  CHECK(db.rows(R"(WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 70000)
                   SELECT dbcall_min(dbcall_add(9223372036854775807, i)) FROM n)") == "9223372036854775808");
}

TEST_CASE("SQLite compares, matches and sorts as rules do") {
  Reader db(make_sqlite(""));
  CHECK(db.rows("SELECT dbcall_compare(2, 2.0), dbcall_compare('é', 'z'), dbcall_compare(1, 9), dbcall_compare(1, '1')",
                4) == "0 1 -1 null");
  CHECK(db.rows("SELECT dbcall_like('Äb', '_b'), dbcall_like('a', 'A'), dbcall_like(7, '7'), dbcall_like(NULL, '%')",
                4) == "1 0 0 0");
  CHECK(db.rows("SELECT dbcall_time('2024-03-01T09:30+02'), dbcall_time('soon'), dbcall_time(3)", 3) ==
        "'2024-03-01 07:30:00' 'soon' 3");
  std::vector<Value> values = {db.symbols.atom("a"), db.symbols.atom("")};
  for (const char* text : {"NaN", "Infinity", "10000000000000000000001", "10", "1.25", "1.2", "0.05", "0", "-0.05",
                           "-1.2", "-1.25", "-10", "-Infinity"}) {
    values.push_back(db.number(text));
  }
  values.push_back(Value::null());
  CHECK(db.rows({"SELECT c0 FROM dbcall_rows(?1, 16) ORDER BY dbcall_key(c0)", {rows_parameter(1, values)}, 1}) ==
        "null; -Infinity; -10; -1.25; -1.2; -0.05; 0; 0.05; 1.2; 1.25; 10; 10000000000000000000001; Infinity; NaN; "
        "''; 'a'");
}

TEST_CASE("bound rows join from either side") {
  Reader db(make_sqlite("CREATE TABLE t (k); INSERT INTO t VALUES (2.0), ('a'), ('A'), (0.5), (NULL), (9)"));
  const Value one = db.number("1");
  const RowsParameter rows = rows_parameter(2, {db.number("2"), one, db.symbols.atom("a"), one, db.number("0.5"), one,
                                                Value::null(), one, db.number("2"), db.number("7")});
  const auto select = [&](const std::string& from) { return db.rows({"SELECT k, c1 FROM " + from, {rows}, 2}); };
  CHECK(select("t CROSS JOIN dbcall_rows(?1, 5) ON c0 = k") == "2 1; 2 7; 'a' 1; 0.5 1");
  CHECK(select("t CROSS JOIN dbcall_rows(?1, 5) ON c1 = 1 AND c0 IS k") == "2 1; 'a' 1; 0.5 1; null 1");
  CHECK(select("t CROSS JOIN dbcall_rows(?1, 5) ON c0 = k COLLATE NOCASE WHERE k = 'A'") == "'A' 1");
  CHECK(select("dbcall_rows(?1, 5) CROSS JOIN t ON c0 = k") == "2 1; 'a' 1; 0.5 1; 2 7");
  CHECK(db.rows({"SELECT c0 FROM dbcall_rows(?1, 5) WHERE c0 = 'a' OR c1 = 7 ORDER BY 1", {rows}, 1}) == "2; 'a'");
  CHECK(db.rows({"SELECT c0 FROM dbcall_rows(?1, 0) WHERE c0 = 1", {rows_parameter(1, {})}, 1}).empty());
}

TEST_CASE("SQLite refuses bad values and what is past its limits, and goes on") {
  Reader db(make_sqlite("CREATE TABLE t (a); INSERT INTO t VALUES (1), (2)"));
  const auto open = db.source->open({"SELECT a FROM t", {}, 1});
  const auto repeated = [](std::string start, const std::string& part, int times) {
    while (times-- > 0) start += part;
    return start;
  };
  CHECK_THROWS_AS(db.rows("SELECT dbcall_divide(1, a - 2) FROM t"), StatementRefused);
  CHECK_THROWS_AS(db.rows(repeated("SELECT 1 FROM t", ", t", 70)), StatementRefused);
  CHECK_THROWS_AS(db.rows(repeated("SELECT 1 FROM t", ", t", 300)), StatementRefused);
  CHECK_THROWS_AS(db.rows(repeated("SELECT 1", " UNION SELECT 1", 600)), StatementRefused);
  CHECK_THROWS_AS(db.rows(repeated("SELECT 1", " + 1", 1100)), StatementRefused);
  CHECK_THROWS_AS(db.rows(repeated("SELECT 1", ", 1", 2100)), StatementRefused);
  CHECK_THROWS_AS(db.rows(repeated(repeated("SELECT ", "abs(", 3000) + "1", ")", 3000)), StatementRefused);
  CHECK_THROWS_AS(db.rows("SELECT ?999999"), StatementRefused);
  CHECK_MENTIONS(failure_of([&] { db.rows("SELECT \"b\" FROM t"); }), "no such column");
  CHECK(db.show(*open, 1) == "1; 2");
}

}  // namespace
}  // namespace dbcall::test
