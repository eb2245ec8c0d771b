#include <doctest/doctest.h>

#include "support/client.hpp"
#include "support/watcher.hpp"

namespace dbcall::test::watching {

constexpr const char* kShop = R"(
  CREATE TABLE item (id INTEGER PRIMARY KEY, stock INTEGER NOT NULL);  INSERT INTO item VALUES (1, 50), (2, 3);
  CREATE TABLE orders (id INTEGER PRIMARY KEY, total INTEGER NOT NULL);
  CREATE TABLE log (n INTEGER, what TEXT);
)";
// Unlike a plain `+`, it leaves a trace of each firing.
const std::string kNote = "note(What) :- aggregate_all(count, log(_, _), N), +log(N, What).\n";

struct Way {
  DatabaseKind kind;
  Capture capture;
  std::string_view name;
};
constexpr Way kSqlitePoll{DatabaseKind::Sqlite, Capture::Poll, "SQLite, poll"};
constexpr Way kSqliteTrigger{DatabaseKind::Sqlite, Capture::Trigger, "SQLite, trigger"};
constexpr Way kPostgresPoll{DatabaseKind::Postgres, Capture::Poll, "PostgreSQL, poll"};
constexpr Way kPostgresTrigger{DatabaseKind::Postgres, Capture::Trigger, "PostgreSQL, trigger"};
constexpr Way kPostgresLog{DatabaseKind::Postgres, Capture::Log, "PostgreSQL, log"};
constexpr std::array kWays = {kSqlitePoll, kSqliteTrigger, kPostgresPoll, kPostgresTrigger, kPostgresLog};
constexpr std::array kLoggedWays = {kSqliteTrigger, kPostgresTrigger, kPostgresLog};

struct Shop {
  explicit Shop(const Way& way)
      : db(make_database(way.kind, kShop)),
        options{.sources = {{"db", db->address()}}, .access = Access::Write},
        watching{way.capture, 0.01} {}
  ~Shop() { CHECK_NOTHROW(Session({.sources = {{"db", db->address()}}}).uninstall_capture()); }
  Shop(const Shop&) = delete;
  Shop& operator=(const Shop&) = delete;

  Watcher watch(const std::string& rules, const std::vector<std::string>& goals) const {
    return {options, rules, goals, watching};
  }
  void sql(const std::string& statements) const { db->execute(statements); }
  std::string ask(const std::string& goal) const { return Client(*db, "").answers(goal); }
  std::string log() const { return ask("findall(_W, order_by([asc(_N)], log(_N, _W)), L)"); }

  std::unique_ptr<Database> db;
  Options options;
  WatchOptions watching;
};

size_t count_of(const std::string& part, const std::string& text) {
  size_t count = 0;
  for (size_t at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) ++count;
  return count;
}

TEST_CASE("watch: it tells whole transactions, for each of its goals") {
  for (const Way& way : kWays) {
    INFO(way.name);
    const Shop shop(way);
    Watcher watcher = shop.watch("", {"item(I, S), S < 10", "aggregate_all(sum(_S), item(_, _S), Sum)"});
    shop.sql("BEGIN; UPDATE item SET stock = 8 WHERE id = 1; UPDATE item SET stock = 45 WHERE id = 2; COMMIT");
    REQUIRE(watcher.reaches("I = 1, S = 8"));
    shop.sql("BEGIN; DELETE FROM item; ROLLBACK");
    shop.sql("INSERT INTO item VALUES (3, 47)");
    REQUIRE(watcher.reaches("Sum = 100", 1));
    CHECK(watcher.batches() ==
          std::vector<std::string>{"+I = 2, S = 3 +Sum = 53", "+I = 1, S = 8 -I = 2, S = 3", "+Sum = 100 -Sum = 53"});
    CHECK(watcher.stop() == "");
    CHECK(watcher.said() == "");
  }
}

TEST_CASE("watch: a rule's own writes show in the answers, and fire each rule once") {
  const std::string rules = kNote + R"(
    :- dynamic seen/1.
    restock @ if item(id: I, stock < 2) then +orders(I, 5) else -orders(I, _).
    placed @ on +orders(id: O) then note(placed), +seen(O), assertz(seen(asserted)).
    later(coupling: decoupled) @ on -orders(id: _) then note(cancelled).)";
  for (const Way& way : kWays) {
    INFO(way.name);
    const Shop shop(way);
    Watcher watcher = shop.watch(rules, {"orders(O, _)", "log(_, What)", "seen(X)"});
    shop.sql("UPDATE item SET stock = 1 WHERE id = 1");
    REQUIRE(watcher.reaches("O = 1"));
    CHECK(watcher.answers(2) == "X = 1; X = asserted");
    shop.sql("UPDATE item SET stock = 9 WHERE id = 1");
    REQUIRE(watcher.reaches("What = cancelled; What = placed", 1));
    shop.sql("INSERT INTO orders VALUES (7, 1)");
    REQUIRE(watcher.reaches("O = 7"));
    CHECK(shop.log() == "L = [placed,cancelled,placed]");
  }
}

TEST_CASE("watch: started again, it gives its rules what happened meanwhile, once") {
  for (const Way& way : kLoggedWays) {
    INFO(way.name);
    const Shop shop(way);
    const std::string rules = kNote + "placed @ on +orders(id: _) then note(placed).\n";
    const std::string other = "seen @ on +orders(id: O) then format('saw ~w~n', [O]).";
    CHECK(shop.watch(other, {}).stop() == "");
    {
      Watcher watcher = shop.watch(rules, {"orders(O, _)"});
      shop.sql("INSERT INTO orders VALUES (1, 1)");
      REQUIRE(watcher.reaches("O = 1"));
    }
    shop.sql("INSERT INTO orders VALUES (2, 1)");
    shop.sql("DELETE FROM orders WHERE id = 1");
    for (int start = 0; start < 2; ++start) {
      Watcher watcher = shop.watch(rules + "gone @ on -orders(id: _) then note(gone).", {"orders(O, _)"});
      CHECK(watcher.batches() == std::vector<std::string>{"+O = 2"});
      CHECK(shop.ask("findall(_W, log(_, _W), _L), msort(_L, L)") == "L = [gone,placed,placed]");
    }
    CHECK(has(shop.watch(other, {}).said(), "saw 2"));
    CHECK(shop.watch(other, {}).said() == "");
  }
}

TEST_CASE("watch: event rules see each transaction, and one that they refuse does not take the others with it") {
  for (const Way& way : {kPostgresTrigger, kPostgresLog}) {
    INFO(way.name);
    Shop shop(way);
    shop.options.max_firings = 4;
    const std::string rules = R"(
      placed @ on +orders(id: O) then +log(O, placed), format('saw ~w~n', [O]).
      large @ on +orders(total > 99) then reject('too large').)";
    shop.watch(rules, {}).stop();
    for (int id = 1; id <= 9; ++id)
      shop.sql("INSERT INTO orders VALUES (" + std::to_string(id) + (id % 4 == 0 ? ", 100)" : ", 1)"));
    shop.sql("DELETE FROM orders");
    const std::string said = shop.watch(rules, {}).said();
    INFO(said);
    CHECK(shop.ask("setof(_N, log(_N, placed), L)") == "L = [1,2,3,5,6,7,9]");
    CHECK(count_of("too large", said) == 2);
    CHECK(count_of("saw 3", said) == 1);
    CHECK(shop.watch(rules, {}).said() == "");
  }
}

TEST_CASE("watch: a row that the rules refuse does not take those that came with it") {
  for (const Way& way : {kSqlitePoll, kPostgresLog}) {
    INFO(way.name);
    Shop shop(way);
    const std::string rules = R"(
      placed @ on +orders(id: O) then +log(O, placed).
      large @ on +orders(total > 99) then reject('too large').
      clash @ on +orders(total: 7), +orders(total: 8) then reject('not both').)";
    Watcher watcher = shop.watch(rules, {"log(O, placed)"});
    shop.sql("INSERT INTO orders VALUES (1, 1), (2, 100), (3, 1), (4, 1), (5, 100)");
    REQUIRE(watcher.reaches("O = 1; O = 3; O = 4"));
    CHECK(count_of("too large", watcher.said()) == 2);
    CHECK(has(watcher.said(), "orders(5, 100) is rolled back"));
    shop.sql("INSERT INTO orders VALUES (6, 7), (7, 8)");
    REQUIRE(watcher.says("not both"));
    shop.sql("INSERT INTO orders VALUES (8, 1)");
    CHECK(watcher.reaches("O = 1; O = 3; O = 4; O = 8"));
  }
}

TEST_CASE("watch: a rule that fails or a new violation is reported once, and the answers go on") {
  const std::string rules = R"(
    ping @ on +orders(id: N, total: 1) then +log(N, seen).
    pong @ on +log(N, seen) then M is N + 1, +orders(M, 1).
    share @ on +orders(total: T) if T \== 1 then S is 10 // T, +log(S, share).
    stocked @ never item(id: I, stock < 5).)";
  for (const Way& way : {kSqlitePoll, kPostgresTrigger}) {
    INFO(way.name);
    Shop shop(way);
    shop.options.max_firings = 20;
    Watcher watcher = shop.watch(rules, {"orders(O, _)"});
    shop.sql("INSERT INTO orders VALUES (1, 1)");
    REQUIRE(watcher.reaches("O = 1"));
    shop.sql("INSERT INTO orders VALUES (2, 0)");
    REQUIRE(watcher.reaches("O = 1; O = 2"));
    shop.sql("INSERT INTO item VALUES (7, -7)");
    REQUIRE(watcher.says("I = 7"));
    shop.sql("DELETE FROM orders");
    REQUIRE(watcher.reaches(""));
    const std::string said = watcher.said();
    INFO(said);
    CHECK((has(said, "ping") && has(said, "pong")));
    CHECK(count_of("zero", said) == 1);
    CHECK(count_of("stocked", said) == 1);
    CHECK(!has(said, "I = 2"));
    CHECK(shop.log() == "L = []");
  }
}

TEST_CASE("watch: without the right to write, nothing is written") {
  Shop shop(kSqlitePoll);
  shop.options.access = Access::ReadOnly;
  const std::string rules = R"(
    placed @ on +orders(id: O) then +log(O, placed).
    seen @ on +orders(id: O) then format('saw ~w~n', [O]).
    low(I) :- item(id: I, stock < 10).
    :- materialize(low/1, db:low).)";
  {
    Watcher watcher = shop.watch(rules + " beat @ on every(0.01) then writeln(beat).", {});
    shop.sql("INSERT INTO orders VALUES (1, 1)");
    CHECK(watcher.says("saw 1"));
    CHECK(watcher.says("beat\nbeat\n"));
    CHECK(watcher.says("placed does not run without --write"));
    CHECK(watcher.says("not kept current without --write"));
  }
  CHECK(has(Watcher(shop.options, rules, {}, {Capture::Trigger}).await_error(), "needs --write"));

  shop.options.access = Access::DryRun;
  Watcher dry = shop.watch(rules, {"orders(O, _)", "log(N, _)"});
  shop.sql("INSERT INTO orders VALUES (2, 1)");
  REQUIRE(dry.reaches("O = 1; O = 2"));
  CHECK_MESSAGE(has(dry.said(), "log(2, placed)"), dry.said());
  CHECK(count_of("low(2)", dry.said()) == 1);
  CHECK(dry.answers(1) == "");
  CHECK(shop.ask("db_table(_, T)") == "T = item; T = log; T = orders");
  CHECK(shop.log() == "L = []");
}

TEST_CASE("watch: materialized tables are current at each sync, and no source table is read again") {
  const std::string rules = R"(
    :- materialize(spent/2, warehouse:spent).
    spent(I, Sum) :- aggregate(sum(T), ordered(I, T), Sum).
    ordered(I, T) :- item(I, _), orders(O, T), O mod 2 =:= I mod 2.)";
  const std::vector<std::pair<std::string, std::string>> steps = {
      {"INSERT INTO orders VALUES (1, 10), (2, 20), (3, 5)", "I = 1, Sum = 15; I = 2, Sum = 20"},
      {"UPDATE orders SET total = 6 WHERE id = 3", "I = 1, Sum = 16; I = 2, Sum = 20"},
      {"DELETE FROM item WHERE id = 2", "I = 1, Sum = 16"}};
  for (const Way& way : kLoggedWays) {
    INFO(way.name);
    Shop shop(way);
    const auto warehouse =
        make_database(way.capture == Capture::Log ? DatabaseKind::Sqlite : DatabaseKind::Postgres, "");
    shop.options.sources.push_back({"warehouse", warehouse->address()});
    Watcher watcher = shop.watch(rules, {"spent(I, Sum)"});
    for (const auto& step : steps) {
      shop.sql(step.first);
      REQUIRE(watcher.reaches(step.second));
      CHECK(Client(*warehouse, "").answers("spent(I, Sum)") == step.second);
    }
    CHECK(watcher.later_statements() == 0);
    CHECK(watcher.said() == "");
  }
}

TEST_CASE("watch: a materialized table is made again if it goes, widens, and is seen by what reads it") {
  const std::string rules = kNote + R"(
    :- materialize(half/1, db:half).
    half(H) :- orders(_, T), H is T / 2.
    :- materialize(copy/1, db:copy).
    copy(H) :- db:half(H).
    :- materialize(spelt/1, db:spelt).
    spelt(X) :- orders(O, _), atom_concat(O, '.5', A), (O = 1 -> X = 1 ; atom_number(A, X)).
    :- materialize(ids/1, db:ids).
    ids(O) :- orders(O, _).
    seen @ on +db:half(_) then note(half).)";
  for (const Way& way : kWays) {
    INFO(way.name);
    const Shop shop(way);
    Watcher watcher = shop.watch(rules, {"db:copy(H)"});
    shop.sql("INSERT INTO orders VALUES (1, 4)");
    REQUIRE(watcher.reaches("H = 2"));
    shop.sql("DROP TABLE ids; INSERT INTO orders VALUES (2, 1)");
    REQUIRE(watcher.reaches("H = 0.5; H = 2"));
    CHECK(shop.ask("ids(X)") == "X = 1; X = 2");
    CHECK(shop.ask("spelt(X)") == "X = 1; X = 2.5");
    CHECK(shop.log() == "L = [half,half]");
  }
}

TEST_CASE("watch: a changed schema is picked up, or named until it is mended") {
  for (const Way& way : kWays) {
    INFO(way.name);
    const Shop shop(way);
    Watcher watcher = shop.watch("", {"item(id: 1, Column: V)", "row(db:Table, [what: _])"});
    shop.sql("ALTER TABLE item ADD COLUMN shelf INTEGER DEFAULT 7");
    REQUIRE(watcher.reaches("Column = id, V = 1; Column = shelf, V = 7; Column = stock, V = 50"));
    shop.sql("CREATE TABLE memo (what TEXT); INSERT INTO memo VALUES ('x')");
    REQUIRE(watcher.reaches("Table = memo", 1));
    shop.sql("DROP TABLE item");
    REQUIRE(watcher.says("table item"));
    shop.sql("CREATE TABLE item (id INTEGER); INSERT INTO item VALUES (1)");
    REQUIRE(watcher.reaches("Column = id, V = 1"));
    shop.sql("DELETE FROM item");
    CHECK(watcher.reaches(""));
  }
}

TEST_CASE("watch: a constraint is followed on when a new table makes the watch start afresh") {
  const Shop shop(kSqliteTrigger);
  Watcher watcher =
      shop.watch("stocked @ never item(id: I, stock < 0), \\+ orders(id: I).", {"row(db:Table, [what: _])"});
  shop.sql("CREATE TABLE memo (what TEXT); INSERT INTO memo VALUES ('x')");
  REQUIRE(watcher.reaches("Table = memo"));
  shop.sql("UPDATE item SET stock = -1 WHERE id = 2");
  CHECK(watcher.says("stocked is violated by I = 2"));
}

TEST_CASE("watch: partial matches outlast a change to another table") {
  for (const Way& way : {kSqlitePoll, kPostgresTrigger}) {
    INFO(way.name);
    const Shop shop(way);
    Watcher watcher =
        shop.watch(kNote + "undone @ on seq(+orders(id: O), -orders(id: O)) then note(undone).", {"orders(O, _)"});
    shop.sql("INSERT INTO orders VALUES (1, 1)");
    REQUIRE(watcher.reaches("O = 1"));
    shop.sql("CREATE TABLE other (x INTEGER); DELETE FROM orders");
    REQUIRE(watcher.reaches(""));
    CHECK(shop.log() == "L = [undone]");
  }
}

TEST_CASE("watch: a goal that fails on a value waits for the value to go, and one that passes a limit ends it") {
  Shop shop(kSqliteTrigger);
  {
    Watcher watcher = shop.watch("", {"item(I, _S), R is 150 // _S"});
    shop.sql("UPDATE item SET stock = 0 WHERE id = 2");
    REQUIRE(watcher.says("zero"));
    shop.sql("UPDATE item SET stock = 5 WHERE id = 2");
    REQUIRE(watcher.reaches("I = 1, R = 3; I = 2, R = 30"));
    CHECK(watcher.batches().back() == "+I = 2, R = 30 -I = 2, R = 50");
  }
  CHECK(has(shop.watch("", {"nothing(X)"}).await_error(), "unknown predicate"));
  CHECK(has(shop.watch("", {"item(I, _), +log(I, x)"}).await_error(), "cannot update"));
  CHECK(has(shop.watch("", {}).await_error(), "nothing to watch"));
  CHECK(has(Watcher(shop.options, "", {"item(I, _)"}, {Capture::Log}).await_error(), "no source is PostgreSQL"));

  shop.options.timeout_seconds = 1;
  Watcher watcher = shop.watch("spin :- spin.", {"orders(_, 1), writeln(spinning), spin"});
  CHECK(watcher.says("computed again"));
  shop.sql("INSERT INTO orders VALUES (1, 1)");
  CHECK(has(watcher.await_error(), "time limit"));
}

TEST_CASE("watch: it outlives a server that shuts it out, and says so once") {
  for (const Way& way : {kPostgresPoll, kPostgresTrigger, kPostgresLog}) {
    INFO(way.name);
    Shop shop(way);
    shop.sql("DROP ROLE IF EXISTS watcher; CREATE ROLE watcher SUPERUSER LOGIN");
    shop.options.sources[0].address += "&user=watcher";
    Watcher watcher = shop.watch(kNote + "placed @ on +orders(id: _) then note(placed).", {"orders(O, _)"});
    shop.sql("ALTER ROLE watcher NOLOGIN");
    shop.sql("SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE usename = 'watcher'");
    shop.sql("INSERT INTO orders VALUES (1, 1)");
    REQUIRE(watcher.says("tries again"));
    shop.sql("INSERT INTO orders VALUES (2, 1)");
    shop.sql("ALTER ROLE watcher LOGIN");
    REQUIRE(watcher.reaches("O = 1; O = 2"));
    CHECK(shop.log() == "L = [placed,placed]");
    CHECK(count_of("cannot connect", watcher.said()) == 1);
    watcher.stop();
    shop.sql("REASSIGN OWNED BY watcher TO postgres; DROP OWNED BY watcher");
  }
}

TEST_CASE("watch: while another client holds the write lock, the answers go on and the rules wait") {
  const Shop shop(kSqlitePoll);
  shop.sql("PRAGMA journal_mode = WAL");
  Watcher watcher = shop.watch(kNote + "placed @ on +orders(id: _) then note(placed).", {"orders(O, _)", "log(N, _)"});
  watcher.hold(true);
  shop.sql("INSERT INTO log VALUES (0, 'first')");
  REQUIRE(watcher.is_held_up());
  shop.sql("INSERT INTO orders VALUES (1, 1); BEGIN IMMEDIATE");
  watcher.hold(false);
  REQUIRE(watcher.reaches("O = 1"));
  CHECK(watcher.answers(1) == "N = 0");
  shop.sql("INSERT INTO orders VALUES (2, 1); COMMIT");
  REQUIRE(watcher.reaches("N = 0; N = 1; N = 2", 1));
  CHECK(watcher.answers() == "O = 1; O = 2");
}

TEST_CASE("watch: a slow reader holds no transaction open, and loses nothing") {
  for (const Way& way : {kSqliteTrigger, kPostgresPoll}) {
    INFO(way.name);
    const Shop shop(way);
    Watcher watcher = shop.watch("", {"aggregate_all(count, orders(_, _), N)"});
    watcher.hold(true);
    shop.sql("INSERT INTO orders VALUES (0, 1)");
    REQUIRE(watcher.is_held_up());
    shop.sql(way.kind == DatabaseKind::Sqlite ? "BEGIN EXCLUSIVE; COMMIT" : "BEGIN; LOCK orders NOWAIT; COMMIT");
    for (int id = 1; id < 50; ++id) shop.sql("INSERT INTO orders VALUES (" + std::to_string(id) + ", 1)");
    watcher.hold(false);
    REQUIRE(watcher.reaches("N = 50"));
    CHECK(watcher.batches().size() == 3);
  }
}

TEST_CASE("watch: it follows a CSV file") {
  const TemporaryFolder folder;
  const std::filesystem::path file = folder.write("price.csv", "item,cost\nink,2\n");
  Watcher watcher({.sources = {{"db", file}}}, "dear @ on +price(I, C) if C > 5 then writeln(dear(I)).",
                  {"price(I, _)"}, {.interval_seconds = 0.01});
  std::filesystem::rename(folder.write("next", "item,cost\nink,2\npen,9\n"), file);
  REQUIRE(watcher.reaches("I = ink; I = pen"));
  CHECK(watcher.said() == "dear(pen)\n");
}

}  // namespace dbcall::test::watching
