#include <doctest/doctest.h>

#include "support/client.hpp"

namespace dbcall::test::materializing {

constexpr const char* kSales =
    "CREATE TABLE sale (item TEXT, n INTEGER); INSERT INTO sale VALUES ('ink', 2), ('ink', 2), ('pen', 1);";
const std::string kSold =
    ":- materialize(sold/2, warehouse:sold).\nsold(Item, Total) :- aggregate(sum(N), sale(Item, N), Total).\n";

struct Warehouse {
  Warehouse(DatabaseKind kind, const std::string& sql) : shop(make_sqlite(kSales)), store(make_database(kind, sql)) {}

  Options options(Access access = Access::Write) {
    return {.sources = {{"shop", shop->address()}, {"warehouse", store->address()}},
            .access = access,
            .on_change = [this](std::string_view line) { changes += line; }};
  }
  // Returns the message of its error.
  std::string sync(const std::string& rules, Access access = Access::Write) {
    try {
      Client(options(access), rules).session.sync();
    } catch (const Error& error) {
      return error.what();
    }
    return {};
  }
  std::string ask(const std::string& goal) const { return Client(*store, "").answers(goal); }
  std::string columns(const std::string& table) const {
    return ask("findall(_C:_T, (db_column(_, " + table + ", _C, _D), downcase_atom(_D, _T)), L)");
  }
  // Each copy of each row.
  std::string rows(const std::string& table) const {
    return ask("findall(_A-_B, " + table + "(_A, _B), _L), msort(_L, L)");
  }

  std::unique_ptr<Database> shop;
  std::unique_ptr<Database> store;
  std::string changes;
};

TEST_CASE("sync makes a missing table, with names and types that suit its values") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    INFO(name_of(kind));
    const bool is_sqlite = kind == DatabaseKind::Sqlite;
    Warehouse warehouse(kind, "");
    const std::string rules = kSold + R"(
      :- columns(odd, ['a "b"', select, yes, day, nothing]).
      :- materialize(odd/5, warehouse:'Odd one').
      odd('007', 0.1, true, '2024-03-01', null).
      odd('', 9007199254740993, false, null, null).
      :- materialize(shop:sale/2, warehouse:copy).
      :- materialize(none/3, warehouse:none).
      none(ItemName, Count, 1) :- shop:sale(ItemName, Count), Count > 99.)";
    REQUIRE(warehouse.sync(rules) == "");
    CHECK(warehouse.rows("sold") == "L = [ink-4,pen-1]");
    CHECK(warehouse.rows("copy") == "L = [ink-2,pen-1]");
    CHECK(warehouse.columns("sold") == (is_sqlite ? "L = [item:text,total:integer]" : "L = [item:text,total:bigint]"));
    CHECK(warehouse.columns("none") == (is_sqlite ? "L = [item_name:text,count:integer,column3:integer]"
                                                  : "L = [item_name:text,count:bigint,column3:bigint]"));
    CHECK(has(warehouse.columns("'Odd one'"), "'a \"b\"':text,select:numeric,yes:boolean"));
    CHECK(warehouse.ask("odd_one(A, B, C, D, E)") ==
          "A = '', B = 9007199254740993, C = false, D = null, E = null; "
          "A = '007', B = 0.1, C = true, D = '2024-03-01', E = null");
    CHECK(warehouse.sync(rules, Access::DryRun) == "");
    CHECK(warehouse.changes == "");
  }
}

TEST_CASE("sync writes only the differences into a table that exists") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    INFO(name_of(kind));
    Warehouse warehouse(kind, R"(
      CREATE TABLE sold (note TEXT DEFAULT 'new', total INTEGER, item TEXT);
      INSERT INTO sold VALUES ('kept', 1, 'pen'), ('twice', 4, 'ink'), ('twice', 4, 'ink'), ('stale', NULL, 'old');
      CREATE TABLE keyed (item TEXT PRIMARY KEY, total INTEGER, note TEXT);
      INSERT INTO keyed VALUES ('ink', 1, 'kept');
      CREATE TABLE placed (a TEXT, b INTEGER))");
    const std::string rules = kSold + R"(
      :- columns(sold, [item, total]).
      :- materialize(sold/2, warehouse:keyed).
      :- materialize(sold/2, warehouse:placed).)";
    const std::string before = warehouse.ask("sold(Note, _, _)");
    REQUIRE(warehouse.sync(rules, Access::DryRun) == "");
    CHECK(has(warehouse.changes, "stale"));
    CHECK(warehouse.ask("sold(Note, _, _)") == before);

    REQUIRE(warehouse.sync(rules) == "");
    CHECK(warehouse.ask("findall(_I-_T-_N, sold(_N, _T, _I), _L), msort(_L, L)") == "L = [ink-4-new,pen-1-kept]");
    CHECK(warehouse.ask("keyed(I, T, N)") == "I = ink, T = 4, N = kept; I = pen, T = 1, N = null");
    CHECK(warehouse.rows("placed") == "L = [ink-4,pen-1]");
  }
}

TEST_CASE("a value that does not fit widens dbcall's own table, and is refused by any other") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    INFO(name_of(kind));
    Warehouse warehouse(kind, "CREATE TABLE theirs (a TEXT, b INTEGER)");
    const std::string ours = ":- materialize(p/2, warehouse:ours). :- dynamic p/2.\n";
    REQUIRE(warehouse.sync(ours + "p(true, 0).") == "");
    warehouse.store->execute("CREATE INDEX mine ON ours (column2)");
    for (const std::string facts : {"null-null", "maybe-2.5", "7-'7'"}) {
      REQUIRE(warehouse.sync(ours + ":- A-B = " + facts + ", assertz(p(A, B)).") == "");
      CHECK(warehouse.rows("ours") == "L = [" + facts + "]");
    }
    CHECK_NOTHROW(warehouse.store->execute("DROP INDEX mine"));

    const std::string error = warehouse.sync(ours + "p(a, 1). :- materialize(q/2, warehouse:theirs). q(1.5, x).");
    CHECK_MESSAGE(has(error, "theirs"), error);
    CHECK(warehouse.rows("ours") == "L = [7-'7']");
  }
}

TEST_CASE("a materialized table may rest on another, by its predicate or by its table") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    INFO(name_of(kind));
    Warehouse warehouse(kind, "");
    const std::string rules = R"(
      :- materialize(by_table/2, warehouse:by_table).
      by_table(I, T) :- warehouse:sold(I, T), T > 1.
      :- materialize(by_rule/2, warehouse:by_rule).
      by_rule(I, T) :- sold(I, T), T > 1.
    )" + kSold;
    REQUIRE(warehouse.sync(rules) == "");
    CHECK(warehouse.rows("by_table") == "L = [ink-4]");
    warehouse.shop->execute("INSERT INTO sale VALUES ('pen', 5)");
    CHECK(Client(warehouse.options(), rules).answers("sold(pen, Rule), warehouse:sold(pen, Table)") ==
          "Rule = 6, Table = 1");
    REQUIRE(warehouse.sync(rules) == "");
    CHECK(warehouse.rows("by_table") == "L = [ink-4,pen-6]");
    CHECK(warehouse.rows("by_rule") == "L = [ink-4,pen-6]");
  }
}

TEST_CASE("the name of a labelled predicate goes on meaning the rule") {
  Warehouse warehouse(DatabaseKind::Sqlite, "CREATE TABLE want (a, b); INSERT INTO want VALUES (0, 0)");
  Client client(warehouse.options(), "plan:want(ink, 9). :- materialize(plan:want/2, warehouse:want).");
  CHECK(client.answers("want(A, B)") == "A = ink, B = 9");
}

TEST_CASE("what cannot be materialized is a clear error, and changes nothing") {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {":- materialize(p/1, nowhere:t). p(1).", "nowhere"},
      {":- materialize(p/1, t). p(1).", "needs a source"},
      {":- materialize(p/1, warehouse:t).", "unknown predicate"},
      {":- materialize(p/0, warehouse:t). p.", "no argument"},
      {":- materialize(p/1, warehouse:t). p(f(x)).", "f(x), which no column can hold"},
      {":- materialize(p/1, warehouse:t). p(_).", "unbound"},
      {":- materialize(p/1, warehouse:t). p(1). p(a).", "both numbers and text"},
      {":- materialize(p/1, warehouse:wide). p(1).", "has 2 columns"},
      {":- materialize(p/1, warehouse:v). p(1).", "view"},
      {":- materialize(p/1, warehouse:t). :- materialize(q/1, warehouse:t). p(1). q(2).", "already materialized"},
      {":- materialize(p/1, warehouse:t). p(X) :- warehouse:t(X).", "its own table"},
      {":- materialize(p/1, warehouse:t). :- materialize(q/1, warehouse:u). p(X) :- u(X). q(X) :- t(X).",
       "its own table"},
      {":- materialize(p/1, warehouse:t). p(1) :- +sale(a, 1).", "cannot update"},
      {":- materialize(wide/2, warehouse:t). wide(1, 2).", "name and arity of the table"},
      {":- materialize(p/1, warehouse:later). p(1).", "format 2"},
      {"p(1).", "no materialize directive"},
  };
  Warehouse warehouse(DatabaseKind::Postgres, R"(
    CREATE TABLE wide (a INTEGER, b INTEGER); CREATE VIEW v AS SELECT 1 AS a;
    CREATE TABLE later (a INTEGER); COMMENT ON TABLE later IS 'dbcall materialized table, format 2')");
  for (const auto& entry : cases) {
    const std::string error = warehouse.sync(entry.first);
    CHECK_MESSAGE(has(error, entry.second), entry.first, " gave ", error);
  }
  CHECK(has(warehouse.sync(kSold, Access::ReadOnly), "--write"));
  CHECK(warehouse.ask("db_table(_, T)") == "T = later; T = v; T = wide");

  Client checked(warehouse.options(Access::ReadOnly), ":- materialize(p/1, warehouse:wide). p(1).");
  const std::vector<Diagnostic> found = checked.session.check({});
  REQUIRE(found.size() == 1);
  CHECK(has(found[0].message, "has 2 columns"));

  REQUIRE(warehouse.sync(kSold) == "");
  Client client(warehouse.options(), kSold);
  CHECK(has(client.error("+warehouse:sold(cap, 1)"), "is materialized from sold/2"));
  CHECK(has(client.error("-warehouse:sold(_, _)"), "is materialized from sold/2"));
}

}  // namespace dbcall::test::materializing
