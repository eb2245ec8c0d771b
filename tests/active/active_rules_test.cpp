#include <doctest/doctest.h>

#include <chrono>
#include <thread>

#include "support/client.hpp"

namespace dbcall::test::active_rules {
namespace {

const char* const kTables = R"(
  CREATE TABLE item (id INTEGER PRIMARY KEY, stock INTEGER, price INTEGER);
  CREATE TABLE orders (id INTEGER PRIMARY KEY, total INTEGER);
  CREATE TABLE line (ord INTEGER, item INTEGER);
  CREATE TABLE mark (n INTEGER);
)";
const char* const kRows = "INSERT INTO item VALUES (1, 50, 7), (2, 3, 8), (3, 4, 9)";
const char* const kFacts = R"(
  :- dynamic item/3, orders/2, line/2, mark/1.
  :- columns(item, [id, stock, price]).  :- columns(orders, [id, total]).  :- columns(line, [ord, item]).
  item(1, 50, 7).  item(2, 3, 8).  item(3, 4, 9).
)";
const std::string kSay = "say(Term) :- format('~w ', [Term]).\n";

// Its goals run in one session. Each adds `| ` to the output, after `refused ` if it was.
struct Case {
  const char* name;
  std::string rules;
  std::vector<std::string> goals;
  std::string output;
};

const Case kProductionCases[] = {
    {"once for each instance that becomes true, and again after it was false",
     "low @ if item(id: I, stock < 10) then say(I).",
     {"update(item(id: 1), [stock: 9])", "update(item(id: 1), [stock: 8])", "update(item(id: 1), [stock: 20])",
      "update(item(id: 1), [stock: 1])"},
     "1 | | | 1 | "},
    {"else runs for what was true before the session",
     "low @ if item(id: I, stock < 10) then say(low(I)) else say(fine(I)).",
     {"update(item(id: 2), [stock: 30]), -item(id: 3), +item(4, 0, 0)"},
     "fine(2) fine(3) low(4) | "},
    {"the net effect counts, up to a checkpoint",
     "on_ @ if mark(N) then say(on(N)) else say(off(N)).  bare @ if mark(N) then say(N).",
     {"transaction([+mark(1), -mark(1)])", "+mark(2)", "transaction([-mark(2), +mark(2)])",
      "transaction([-mark(2), checkpoint, +mark(2)])"},
     "| on(2) 2 | | off(2) on(2) 2 | "},
    {"only named variables tell instances apart",
     "sold @ if line(_, I) then say(I).  passed @ if line(_O, 9) then say(_O).",
     {"+line(1, 5), +line(2, 5)", "+line(3, 5), +line(7, 9)"},
     "5 | 7 9 | "},
    {"fire_rules fires what is true, once in a transaction",
     "low @ if item(id: I, stock < 10) then say(I).  start @ if true then say(start).",
     {"transaction([+item(4, 0, 0), checkpoint, fire_rules, checkpoint, fire_rules])", "+item(5, 0, 0), fire_rules"},
     "4 2 3 start | 5 2 3 4 start | "},
    {"else follows an instance that fire_rules did not get to",
     "fill(priority: 1) @ if item(id: 2, stock < 10) then update(item(id: 3), [stock: 99]).\n"
     "low @ if item(id: I, stock < 10) then say(low(I)) else say(fine(I)).",
     {"fire_rules"},
     "fine(3) low(2) | "},
    {"neither then nor else fires once it is undone",
     "undo(priority: 1) @ if mark(1) then -mark(1).  redo(priority: 1) @ on -mark(2) then +mark(2).\n"
     "watch @ if mark(N) then say(on(N)) else say(off(N)).",
     {"+mark(1), +mark(2)", "-mark(2)"},
     "on(2) | | "},
    {"else comes before the then of an instance that took its place",
     "low @ if item(id: I, stock: S), S < 10 then say(low(I, S)) else say(fine(I, S)).",
     {"transaction([update(item(id: 2), [stock: 2]), update(item(id: 2), [stock: 1])])"},
     "fine(2,3) low(2,1) | "},
    {"priority, recency, specificity, the order of rules, the order of values",
     "a @ if mark(N) then say(a(N)).  b @ if mark(N), N > 0 then say(b(N)).  c @ if mark(N) then say(c(N)).\n"
     "last(priority: -1) @ if mark(3) then say(last).  first(priority: 2) @ if mark(1) then say(first).",
     {"transaction([(+mark(2), +mark(1)), +mark(3)])"},
     "first b(3) a(3) c(3) b(1) b(2) a(1) a(2) c(1) c(2) last | "},
    {"specificity before recency",
     ":- strategy([specificity, recency]).\na @ if mark(N) then say(a(N)).  b @ if mark(N), N > 0 then say(b(N)).",
     {"transaction([+mark(1), +mark(2)])"},
     "b(2) b(1) a(2) a(1) | "},
    {"neither",
     ":- strategy([]).\na @ if mark(N) then say(a(N)).  b @ if mark(N), N > 0 then say(b(N)).",
     {"transaction([+mark(1), +mark(2)])"},
     "a(1) a(2) b(1) b(2) | "},
    {"a constant is more specific, and a test on a column counts as a goal",
     "any @ if orders(_, _) then say(any).  one @ if orders(1, _) then say(one).\n"
     "big @ if orders(total > 5) then say(big).",
     {"+orders(1, 9)"},
     "big one any | "},
    {"aggregates, negation and recursion",
     "heavy @ if aggregate(count, I^line(O, I), N), N > 1, \\+ mark(O) then say(O-N) else say(no(O-N)).\n"
     "near(B) :- line(0, B).  near(B) :- near(A), line(A, B).  far @ if near(7) then say(far) else say(cut).",
     {"+line(1, 2), +line(1, 7)", "+line(0, 1)", "+mark(1)", "-line(0, _)"},
     "1-2 | far | no(1-2) | cut | "},
    {"a variable that one branch leaves unbound",
     "either @ if mark(A) ; line(_, B) then (nonvar(A) -> say(a(A)) ; say(b(B))).",
     {"+mark(1), +line(1, 2)"},
     "b(2) a(1) | "},
    {"a failed action changes nothing, and the rest goes on",
     "a @ if orders(O, _) then +mark(O), fail.  b @ if orders(O, _) then say(O).  c @ if mark(_) then say(marked).",
     {"+orders(1, 1)"},
     "1 | "},
    {"a refused transaction leaves the conditions as they were",
     "a @ if mark(N) then say(N).  no(priority: -1) @ if mark(1), mark(2) then reject(no).",
     {"+mark(1)", "+mark(2)", "-mark(1)", "+mark(2)"},
     "1 | 2 refused | | 2 | "},
    {"immediate and decoupled production rules",
     "d(coupling: decoupled) @ if mark(N) then say(d(N)), -mark(3) else say(gone(N)).\n"
     "i(coupling: immediate) @ if mark(N) then say(i(N)).",
     {"transaction([+mark(1), -mark(1), (+mark(2), +mark(3))])"},
     "i(1) i(2) i(3) d(2) gone(3) | "},
};

const Case kEventCases[] = {
    {"a change in place is neither + nor -",
     "p @ on +item(id: I) then say(+I).  m @ on -item(id: I) then say(gone(I)).\n"
     "c @ on changed(item(id: I), stock, Old, New) then say(I:Old/New).",
     {"update(item(id: 1), [stock: 9])", "update(item(id: 1), [price: 1])", "-item(id: 2), +item(7, 0, 0)"},
     "1:50/9 | | +7 gone(2) | "},
    {"a variable over columns, and tests on the new row",
     "c @ on changed(item(id: I, stock < 10), Column, _, New) then say(I:Column=New).",
     {"update(item(id: 1), [stock: 9, price: 1]), update(item(id: 2), [stock: 90])"},
     "1:price=1 1:stock=9 | "},
    {"deferred rules see the net effect, and immediate ones each step",
     "d @ on +orders(O, T) then say(d(O, T)).  c @ on changed(item(id: _), stock, Old, New) then say(Old/New).\n"
     "i(coupling: immediate) @ on changed(item(id: _), stock, _, New) then say(i(New)).",
     {"transaction([+orders(1, 1), +orders(2, 2), update(orders(id: 1), [total: 5]), -orders(2, _)])",
      "transaction([update(item(id: 1), [stock: 1]), update(item(id: 1), [stock: 2])])",
      "transaction([update(item(id: 1), [stock: 3]), update(item(id: 1), [stock: 2])])"},
     "d(1,5) | i(1) i(2) 50/2 | i(3) i(2) | "},
    {"an event that a rule undoes does not fire, and one that it amends fires once",
     "drop(priority: 1) @ on +orders(1, _) then -orders(1, _).\n"
     "fix(priority: 1) @ on +orders(2, _) then update(orders(id: 2), [total: 9]).\n"
     "back(priority: 1) @ on changed(item(id: I), stock, Old, 0) then update(item(id: I), [stock: Old]).\n"
     "cap(priority: 1) @ on changed(item(id: I), stock, _, 99) then update(item(id: I), [stock: 60]).\n"
     "p @ on +orders(O, T) then say(O-T).  c @ on changed(item(id: 1), stock, Old, New) then say(Old/New).",
     {"+orders(1, 1), +orders(2, 2)", "update(item(id: 1), [stock: 0])", "update(item(id: 1), [stock: 99])"},
     "2-9 | | 50/60 | "},
    {"each row is an event, and the later step goes first",
     "p @ on +orders(id: _) then say(p).  q @ on +mark(N) then say(N).",
     {"+orders(1, 1), +orders(2, 2)", "transaction([+mark(1), +mark(3), +mark(2)])"},
     "p p | 2 3 1 | "},
    {"the condition is asked in its turn, and for each of its answers",
     "a @ on signal(go) if item(id: I, stock < 10) then say(I), -item(id: 3).\n"
     "b(priority: -1) @ on signal(go) if \\+ item(id: 3) then say(gone).\n"
     "least @ on signal(one) if limit(2, order_by([asc(I)], item(id: I))) then say(I), +item(0, 0, 0).",
     {"raise(go)", "raise(one)"},
     "2 gone | 1 | "},
    {"events on derived predicates",
     ":- forward low/1.  low(I) :- item(id: I, stock < 10).\n"
     ":- columns(worth, [item, stock, total]).  worth(I, S, T) :- item(I, S, P), T is S * P.\n"
     "p @ on +low(I) then say(+I).  m @ on -low(I) then say(gone(I)).\n"
     "c @ on changed(worth(item: I), total, Old, New) then say(I:Old/New).",
     {"update(item(id: 1), [stock: 1]), update(item(id: 2), [stock: 10])",
      "transaction([-item(id: 3), +item(3, 4, 9)])"},
     "+1 gone(2) 1:350/7 2:24/80 | | "},
    {"signals match terms, and an action can raise one",
     "a @ on signal(ping(N, _)) then say(N), raise(pong(N)).  b @ on signal(pong(2)) then say(pong).",
     {"raise(ping(1, x)), raise(ping(2, y)), raise(ping(1, x)), raise(other)"},
     "1 2 pong | "},
    {"immediate rules go by a work list",
     "down(coupling: immediate) @ on signal(n(N)) if N > 0 then M is N - 1, raise(n(M)).\n"
     "end @ on signal(n(0)) then say(end).",
     {"raise(n(5000))"},
     "end | "},
    {"decoupled rules see the whole transaction, after it has committed",
     "d(coupling: decoupled) @ on +mark(N) then say(N), M is N + 10, (N < 10 -> +mark(M) ; true).\n"
     "no @ on +mark(4) then reject(no).",
     {"transaction([+mark(1), checkpoint, -mark(1), (+mark(2), +mark(3))])", "+mark(4)"},
     "2 12 3 13 | refused | "},
    {"either",
     "e @ on +mark(N) ; -item(id: N) ; signal(N) then say(N).",
     {"+mark(7), -item(id: 2), raise(x)"},
     "2 7 x | "},
    {"both, in any order, with each partner in the transaction",
     "b @ on +orders(id: O), +line(O, I) then say(O-I).",
     {"transaction([+line(1, 7), +orders(1, 0), checkpoint, +line(1, 8), +line(2, 9)])", "+line(1, 9)",
      "+orders(2, 0)"},
     "1-7 1-8 | | 2-9 | "},
    {"a sequence needs a later step",
     "s @ on seq(+orders(id: O), signal(paid(O))) then say(O).",
     {"+orders(1, 0), raise(paid(1))", "transaction([raise(paid(2)), +orders(2, 0)])",
      "transaction([+orders(3, 0), raise(paid(3)), update(orders(id: 3), [total: 1])])", "raise(paid(1))",
      "raise(paid(1))"},
     "| | 3 | 1 | | "},
    {"a refused transaction leaves no partial match, and uses up none",
     "s @ on seq(signal(a(X)), signal(b(X))) then say(X).  no(priority: -1) @ on signal(no) then reject(no).",
     {"raise(a(1)), raise(no)", "raise(a(2))", "raise(b(1)), raise(b(2)), raise(no)", "raise(b(1)), raise(b(2))"},
     "refused | | 2 refused | 2 | "},
    {"an event waits on while the condition fails",
     "s @ on seq(+orders(O, T), signal(paid(O, P))) if P >= T then say(O-P).",
     {"+orders(1, 9)", "raise(paid(1, 5))", "raise(paid(1, 9))"},
     "| | 1-9 | "},
    {"a test may use a variable of another event",
     "s @ on seq(signal(over(T)), seq(+mark(_), +orders(id: O, total > T))) then say(O).",
     {"transaction([raise(over(5)), +mark(1), (+orders(1, 5), +orders(2, 6))])"},
     "2 | "},
    {"a part that is undone or amended before the rule fires",
     "s @ on seq(+orders(O, T), signal(paid(O))) then say(O-T).\n"
     "x(priority: 1) @ on signal(paid(1)) then -orders(1, _), update(orders(id: 2), [total: 7]).",
     {"transaction([(+orders(1, 0), +orders(2, 0)), (raise(paid(1)), raise(paid(2)))])"},
     "2-7 | "},
};

std::string run(const Case& test, Options options, const std::string& facts) {
  options.access = Access::Write;
  Client client(std::move(options), kSay + facts + test.rules);
  for (const std::string& goal : test.goals) {
    try {
      client.rows(goal);
    } catch (const Refused&) {
      client.output += "refused ";
    }
    client.output += "| ";
  }
  return client.output;
}

void check_everywhere(std::span<const Case> cases) {
  for (const Case& test : cases) {
    INFO(std::string(test.name));
    CHECK(run(test, {}, kFacts) == test.output);
  }
  for (const DatabaseKind kind : kDatabaseKinds) {
    const auto database = make_database(kind, kTables);
    for (const Coupling coupling : {Coupling::Tight, Coupling::Naive, Coupling::Loose}) {
      if (kind == DatabaseKind::Postgres && coupling != Coupling::Tight) continue;
      for (const Case& test : cases) {
        INFO(std::string(test.name), " on ", std::string(name_of(kind)), ", coupling ", static_cast<int>(coupling));
        database->execute(std::string("DELETE FROM item; DELETE FROM orders; DELETE FROM line; DELETE FROM mark;") +
                          kRows);
        CHECK(run(test, {.sources = {{"db", database->address()}}, .coupling = coupling}, "") == test.output);
      }
    }
  }
}

std::string problems_of(const std::string& rules) {
  Client client(Options(), kFacts + rules);
  std::string text;
  for (const Diagnostic& problem : client.session.check({})) text += problem.message + "\n";
  return text;
}

}  // namespace

TEST_CASE("active rules: production rules fire alike on facts and on tables") { check_everywhere(kProductionCases); }

TEST_CASE("active rules: event rules fire alike on facts and on tables") { check_everywhere(kEventCases); }

TEST_CASE("active rules: events take labels and follow foreign keys") {
  const char* tables =
      R"(CREATE TABLE "Buyer" (id INTEGER PRIMARY KEY, name TEXT);  INSERT INTO "Buyer" VALUES (1, 'ann');
                          CREATE TABLE sale (id INTEGER PRIMARY KEY, buyer INTEGER REFERENCES "Buyer", "NetTotal" INTEGER))";
  const auto north = make_sqlite(tables);
  const auto south = make_sqlite(tables);
  Client client({.sources = {{"north", north->address()}, {"south", south->address()}}, .access = Access::Write},
                kSay + R"(any @ on +Db:sale(id: S) then say(Db-S).
                          north:who @ on +sale(buyer: buyer(name: N)) then say(N).
                          sum @ on south:changed(sale(id: S), net_total, _, New) then say(S=New).)");
  client.rows("+north:sale(1, 1, 0), +south:sale(2, 1, 0)");
  client.rows("update(north:sale(id: 1), [net_total: 5]), update(south:sale(id: 2), [net_total: 6])");
  CHECK(client.output == "ann north-1 south-2 2=6 ");
}

TEST_CASE("active rules: conditions follow asserted facts too") {
  Client client(Options(), kSay + kFacts + "pair @ if mark(N), line(N, I) then say(I).");
  client.rows("+mark(1)");
  client.rows("assertz(mark(2))");
  client.rows("+line(2, b), +line(1, a)");
  CHECK(client.output == "a b ");
}

TEST_CASE("active rules: partial matches expire") {
  Client client(Options(), kSay + R"(soon @ on within(0.01, seq(signal(a), signal(b))) then say(soon).
                                     late @ on within(3600, seq(signal(a), signal(b))) then say(late).
                                     many @ on seq(signal(n(N)), signal(m(N))) then say(N).)");
  client.rows("raise(a)");
  std::this_thread::sleep_for(std::chrono::milliseconds(20));
  client.rows("raise(b)");
  CHECK(client.output == "late ");

  client.rows("between(1, 20000, _N), raise(n(_N))");
  client.rows("between(20001, 100001, _N), raise(n(_N))");
  CHECK(client.warnings.empty());
  client.rows("raise(n(0))");
  client.rows("raise(m(0)), raise(m(20000)), raise(m(20001))");
  CHECK(client.output == "late 0 20001 ");
  CHECK(has(client.warnings, "many has dropped its oldest partial matches"));
}

TEST_CASE("active rules: a loop is refused with its own rules alone") {
  const std::string bystanders = R"(
    echo(priority: 1) @ on signal(n(_)) then true.
    start @ on signal(s(N)) then (N > 0 -> M is N - 1, raise(s(M)) ; raise(n(0))).
    pong @ on signal(m(N)) then raise(n(N)).)";
  for (const std::string coupling : {"immediate", "deferred", "decoupled"}) {
    Client client({.max_firings = 100},
                  "ping(coupling: " + coupling + ") @ on signal(n(N)) then raise(m(N))." + bystanders);
    CHECK(has(client.error("raise(s(5))"), "firings: ping and pong trigger each other in a loop"));
    CHECK(client.error("raise(other)").empty());
  }
  Client client({.max_firings = 3}, std::string(kFacts) +
                                        "flip @ if \\+ mark(1) then +mark(1) else -mark(1).\n"
                                        "each @ on +line(_, _) then true.");
  CHECK(has(client.error("fire_rules"), "more than 3 firings: flip triggers itself"));
  CHECK(client.error("between(1, 3, _N), +line(_N, 1)").empty());
  CHECK(has(client.error("between(1, 4, _N), +line(_N, 2)"), "no loop so far; each fired most"));
}

TEST_CASE("active rules: one statement asks the condition for many events") {
  const auto database = make_sqlite(std::string(kTables) + kRows);
  Client client({.sources = {{"db", database->address()}}, .access = Access::Write},
                ":- dynamic seen/1.  a @ on signal(N) if item(stock: N) then +seen(N).");
  client.rows("between(1, 3000, _N), raise(_N)");
  CHECK(client.stats.statements <= 3);
  CHECK(client.answers("seen(N)") == "N = 3; N = 4; N = 50");
}

TEST_CASE("active rules: a table that a rule asks about again and again is copied, with the same firings") {
  // The zeros of item 0 would be errors, but no change leads to them.
  const std::string rules = kSay + R"(
    up @ if orders(1, N), \+ mark(N), N < 120 then M is N + 1, update(orders(id: 1), [total: M]).
    tenth(priority: 1) @ if orders(1, N), N mod 40 =:= 0 then say(N), +line(N, 1) else say(off(N)).
    dear(priority: 2) @ if line(N, I), item(I, _, P), N // P > 10 then say(dear(N)).
    odd @ if orders(1, N), item(0, S, _), N > 1000, N // S > 1 then say(never).)";
  for (const Coupling coupling : {Coupling::Naive, Coupling::Tight}) {
    const auto database = make_sqlite(std::string(kTables) + kRows + ", (0, 0, 0)");
    Client client({.sources = {{"db", database->address()}}, .coupling = coupling, .access = Access::Write}, rules);
    client.rows("+orders(1, 1)");
    CHECK(client.output == "40 off(40) 80 dear(80) off(80) 120 dear(120) ");
  }
  for (const DatabaseKind kind : kDatabaseKinds) {
    const auto database = make_database(kind, kTables);
    Client client(
        {.sources = {{"db", database->address()}}, .access = Access::Write},
        "up @ if orders(I, N), 1000 // (100 - N) > 0, N < 90 + I then M is N + 1, update(orders(id: I), [total: M]).");
    client.rows("+orders(1, 0)");
    const size_t statements = client.stats.statements;
    client.rows("+orders(2, -200)");
    CHECK(client.stats.statements <= statements + 10);
    CHECK(client.answers("orders(I, N)") == "I = 1, N = 91; I = 2, N = 92");
    CHECK(has(client.error("+orders(50, 0)"), "zero"));
  }
}

TEST_CASE("active rules: firings that are written together have the effect of one at a time") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    const auto database = make_database(kind, std::string("CREATE TABLE log (id ") +
                                                  (kind == DatabaseKind::Sqlite ? "INTEGER" : "SERIAL") +
                                                  R"( PRIMARY KEY, n INTEGER);
                  CREATE TABLE box (id INTEGER PRIMARY KEY);  INSERT INTO box VALUES (1), (2), (3);
                  CREATE TABLE toy (box INTEGER REFERENCES box ON DELETE CASCADE, next INTEGER);
                  INSERT INTO toy VALUES (1, 2), (2, 3))");
    Client client({.sources = {{"db", database->address()}}, .access = Access::Write}, kSay + R"(
      note(priority: 1) @ on signal(n(N)) then +log(n: N).
      count @ on signal(count) then aggregate_all(count, log(_, _), N), say(N).
      drop @ on signal(drop(B)) if toy(_, B) ; B = 1 then -box(B).)");
    client.rows("transaction([raise(n(5)), raise(n(9)), raise(n(5)), raise(n(7)), raise(count)])");
    CHECK(client.output == "3 ");
    CHECK(client.answers("log(Id, N)") == "Id = 1, N = 7; Id = 2, N = 5; Id = 3, N = 9");
    // Box 1 takes with it the toy for which box 2 would go.
    client.rows("raise(drop(1)), raise(drop(2))");
    CHECK(client.answers("box(B)") == "B = 2; B = 3");
  }
}

TEST_CASE("active rules: the trace gives the bindings, the cause and the reason") {
  std::string trace;
  Client client({.on_trace = [&](std::string_view line) { (trace += line) += "\n"; }}, std::string(kFacts) + R"(
    low @ if item(id: I, stock < 10) then raise(short(I)).
    seen(priority: 1) @ on changed(item(id: _), stock, _, _) then fail.
    order @ on signal(short(I)) then true.)");
  client.rows("update(item(id: 1), [stock: 2])");
  CHECK(trace ==
        "1. seen; after changed(item(1, 2, 7), stock, 50, 2); ahead of low by priority\n"
        "   the action of seen failed\n"
        "2. low with I = 1; after item(1, 50, 7) -> item(1, 2, 7); nothing else waits\n"
        "3. order with I = 1; after signal(short(1)) by low; nothing else waits\n");
}

TEST_CASE("active rules: a wrong rule is an error with a place, in a transaction and in check") {
  const std::pair<const char*, const char*> cases[] = {
      {"r @ on mark(_) then true.", "expected an event"},
      {"r @ on _ then true.", "expected an event"},
      {"r @ on seq(signal(a)) then true.", "expected an event"},
      {"r @ on update(item(id: _), [stock: _]) then true.", "update/2 is not an event"},
      {"r @ on +_ then true.", "expected a row"},
      {"r @ on +marks(_) then true.", "marks"},
      {"r @ on changed(item(id: _), stok, _, _) then true.", "has no column stok"},
      {"r @ on changed(mark(_), n, _, _) then true.", "has no column names"},
      {"r @ on changed(mark(_), 2, _, _) then true.", "has no column 2"},
      {"r @ on every(0) then true.", "seconds above 0"},
      {"r @ on within(soon, signal(a)) then true.", "seconds above 0"},
      {"r @ on +orders(total > T) then +mark(T).", "T is unbound in this test"},
      {"r @ on +mark(A) ; signal(_) then +line(A, A).", "only some alternatives"},
      {"r @ on +mark(Item) then +line(1, Itme).", "Itme is unbound in this action"},
      {"r @ if mark(A), \\+ line(A, B) then raise(B).", "B is unbound in this action"},
      {"r @ if +mark(A) then -mark(A).", "asks for an update"},
  };
  for (const auto& test : cases) {
    INFO(std::string(test.first));
    CHECK(has(problems_of(test.first), test.second));
    Client client(Options(), kFacts + std::string(test.first));
    try {
      client.rows("+line(0, 0)");
      FAIL_CHECK("no error");
    } catch (const Error& error) {
      CHECK(has(error.what(), test.second));
      CHECK(has(error.diagnostics()[0].line_text, "r @"));
    }
  }
}

TEST_CASE("active rules: check warns of loops, and not of harmless rules") {
  const std::pair<const char*, const char*> loops[] = {
      {"a @ on +mark(N) then +line(N, 1).  b @ on +line(N, _) then +mark(N).  c @ on +mark(N) then +orders(N, 0).",
       "a and b can trigger each other in a loop: a -> b -> a\n"},
      {"a @ on signal(f(N)) then again(N).  again(N) :- raise(f(N)).", "a can trigger itself in a loop\n"},
      {"a @ if \\+ mark(1) then +mark(1) else -mark(1).", "a can trigger itself in a loop\n"},
      {"a @ on +mark(N) then +line(N, 1).  p @ +line(N, _) ==> +mark(N).",
       "a and p can trigger each other in a loop: a -> p -> a\n"},
      {"free(I) :- item(I, _, _), \\+ mark(I).  a @ on +free(I) then -mark(I).", "a can trigger itself in a loop\n"},
      {"a @ on changed(item(id: I), _, _, N) then update(item(id: I), [price: N]).",
       "a can trigger itself in a loop\n"},
      {"fixed(1).  a @ on +fixed(_) then true.",
       "a waits for a change of fixed/1, which reads no table and no dynamic predicate\n"},
      {"free(I) :- \\+ mark(I).  a @ if line(I, _), maplist(free, [I]) then -mark(I).",
       "a can trigger itself in a loop\n"},
      {"free(I) :- \\+ mark(I).  a @ if line(I, _), maplist(free, [I]) then +mark(I).", ""},
      {"a @ if mark(N) then -mark(N).", ""},
      {"a @ if line(N, _), \\+ mark(N) then +mark(N).", ""},
      {"a @ if item(id: I, stock < 10) then update(item(id: I), [stock: 99]).", ""},
      {"a @ if orders(O, T), T == new then update(orders(id: O), [total: done]).", ""},
      {"a @ if item(id: I, stock: S) then update(item(id: I), [price: S]).", ""},
      {"a @ on changed(item(id: I), stock, _, N) then update(item(id: I), [price: N]).", ""},
      {"a @ on +line(N, asked) if mark(_) then +line(N, done), +mark(N).", ""},
      {"a @ on signal(f(N)) then raise(g(N)).", ""},
      {"p @ +line(A, B) ==> +line(B, A).", ""},
  };
  for (const auto& test : loops) {
    INFO(std::string(test.first));
    CHECK(problems_of(test.first) == test.second);
  }
}

}  // namespace dbcall::test::active_rules
