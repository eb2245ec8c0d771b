#include "gateway/why.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <regex>
#include <sstream>

namespace dbcall::test {
namespace {

constexpr const char* kTables = R"(
CREATE TABLE person (id INTEGER PRIMARY KEY, name TEXT NOT NULL, age INTEGER);
CREATE TABLE debt (id INTEGER PRIMARY KEY, person_id INTEGER REFERENCES person, amount INTEGER NOT NULL);
CREATE TABLE edge (a INTEGER NOT NULL, b INTEGER NOT NULL);
CREATE TABLE nothing_yet (x INTEGER);
INSERT INTO person VALUES (1, 'ann', 30), (2, 'bob', 17), (3, 'cy', 50);
INSERT INTO debt VALUES (7, 3, 20), (8, 3, 20), (9, 2, 5);
INSERT INTO edge VALUES (1, 2), (2, 3), (3, 1), (3, 4), (1, 5), (5, 4);
)";

constexpr const char* kRules = R"(adult(P) :- person(id: P, age: Age), Age >= 18.
clear(P) :- adult(P), \+ debt(person_id: P).
owes(P, A) :- debt(person_id: P, amount: A).
total(P, T) :- aggregate(sum(A), owes(P, A), T).
kind(Age, old) :- Age >= 40, !.
kind(_, young).
band(P, B) :- person(id: P, age: Age), ( Age < 18 -> B = minor ; B = major ).
path(X, Y) :- edge(X, Y).
path(X, Y) :- edge(X, Z), path(Z, Y).
:- table hops(_, _, min).
hops(X, Y, 1) :- edge(X, Y).
hops(X, Y, N) :- hops(X, Z, M), edge(Z, Y), N is M + 1.
:- forward(points/2, [merge(add_up)]).
points(P, A) :- debt(id: _, person_id: P, amount: A).
points(1, 1) :- points(3, A), A > 30.
add_up(Old, New, Merged) :-
    append(Old, New, All), findall(points(P, S), aggregate(sum(A), member(points(P, A), All), S), Merged).
colour(red).
hub(1). hub(5).
served(Y) :- hub(X), path(X, Y).
pick(P) :- once(person(id: P)).
pick(P) :- person(id: P, name: cy).
rich(Name) :- total(P, T), T > 1, person(id: P, name: Name).
)";

struct Case {
  const char* goal;
  const char* text;
};

constexpr Case kCases[] = {
    {"clear(P)", R"(
P = 1
└─ clear(1)   % rules.pl:2
   ├─ adult(1)   % rules.pl:1
   │  ├─ person(id: 1, age: 30)   % row
   │  └─ 30 >= 18   % Age >= 18
   └─ not debt(person_id: 1)   % no such row
)"},
    {"clear(2)", R"(
no answer
└─ clear(2) fails   % rules.pl:2
   └─ adult(2) fails   % rules.pl:1
      ├─ person(id: 2, age: 17)   % row
      └─ 17 >= 18 fails   % Age >= 18
)"},
    {"clear(3)", R"(
no answer
└─ clear(3) fails   % rules.pl:2
   ├─ adult(3)   % holds
   └─ not debt(person_id: 3) fails   % this is in the way:
      └─ debt(id: 7, person_id: 3)   % row
)"},
    {"total(3, T)", R"(
T = 40
└─ total(3, 40)   % rules.pl:4
   └─ aggregate(sum(A), owes(3, A), 40)   % 2 solutions
      └─ owes(3, 20)   % once for each of these proofs
         ├─ owes(3, 20)   % rules.pl:3
         │  └─ debt(id: 7, person_id: 3, amount: 20)   % row
         └─ owes(3, 20)   % rules.pl:3
            └─ debt(id: 8, person_id: 3, amount: 20)   % row
)"},
    {"kind(30, K)", R"(
K = young
└─ kind(30, young)   % fact, rules.pl:6
   └─ not 30 >= 40   % Age >= 40 fails, so no cut at rules.pl:5
)"},
    {"band(1, B)", R"(
B = major
└─ band(1, major)   % rules.pl:7
   ├─ person(id: 1, age: 30)   % row
   ├─ not 30 < 18   % Age < 18 fails, so the else branch
   └─ B = major
)"},
    {"band(2, major)", R"(
no answer
└─ band(2, major) fails   % rules.pl:7
   ├─ person(id: 2, age: 17)   % row
   ├─ 17 < 18   % Age < 18
   └─ major = minor fails   % B = minor
)"},
    {"\\+ adult(2), colour(C)", R"(
C = red
├─ not adult(2)   % rules.pl:1
│  ├─ person(id: 2, age: 17)   % row
│  └─ 17 >= 18 fails   % Age >= 18
└─ colour(red)   % fact, rules.pl:18
)"},
    {"debt(person_id: person(name: bob), amount > 1)", R"(
true
├─ debt(id: 9, amount: 5, person_id: 2)   % row
├─ 5 > 1   % amount > 1
└─ person(id: 2, name: bob)   % row
)"},
    {"path(2, 4), path(3, 4)", R"(
true
├─ path(2, 4)   % rules.pl:9
│  ├─ edge(2, 3)   % row
│  └─ [1] path(3, 4)   % rules.pl:8
│     └─ edge(3, 4)   % row
└─ path(3, 4)   % see [1]
)"},
    {"served(4)", R"(
served(4)   % rules.pl:20
├─ hub(5)   % fact, rules.pl:19
└─ path(5, 4)   % rules.pl:8
   └─ edge(5, 4)   % row
)"},
    {"path(4, 1)", R"(
no answer
└─ path(4, 1) fails
   ├─ rules.pl:8
   │  └─ edge(4, 1) fails   % no such row
   └─ rules.pl:9
      └─ edge(4, Z) fails   % no such row
)"},
    {"hops(1, 4, N)", R"(
N = 2
└─ hops(1, 4, 2)   % rules.pl:12
   ├─ hops(1, 5, 1)   % rules.pl:11
   │  └─ edge(1, 5)   % row
   ├─ edge(5, 4)   % row
   └─ 2 is 1 + 1   % N is M + 1
)"},
    {"points(1, N)", R"(
N = 1
└─ points(1, 1)   % rules.pl:15
   ├─ points(3, 40)   % merged by add_up, rules.pl:13
   │  ├─ points(3, 20)   % rules.pl:14
   │  │  └─ debt(id: 7, person_id: 3, amount: 20)   % row
   │  └─ points(3, 20)   % rules.pl:14
   │     └─ debt(id: 8, person_id: 3, amount: 20)   % row
   └─ 40 > 30   % A > 30
)"},
    {"pick(3), pick(P), P > 1", R"(
P = 3
├─ pick(3)   % rules.pl:21
│  └─ person(id: 3)   % row
├─ pick(3)   % rules.pl:22
│  └─ person(id: 3, name: cy)   % row
└─ 3 > 1   % P > 1
)"},
    {"include(adult, [1, 2], L)", R"(
L = [1]
└─ include(adult, [1, 2], [1])
   ├─ adult(1)   % rules.pl:1
   │  ├─ person(id: 1, age: 30)   % row
   │  └─ 30 >= 18   % Age >= 18
   └─ not adult(2)   % rules.pl:1
      ├─ person(id: 2, age: 17)   % row
      └─ 17 >= 18 fails   % Age >= 18
)"},
    {"forall(person(id: P), adult(P))", R"(
no answer
└─ forall(person(id: P), adult(P)) fails   % a counterexample:
   ├─ person(id: 2)   % row
   └─ not adult(2)   % rules.pl:1
      ├─ person(id: 2, age: 17)   % row
      └─ 17 >= 18 fails   % Age >= 18
)"},
    {"aggregate_all(count, debt(person_id: 2), 4)", R"(
no answer
└─ aggregate_all(count, debt(person_id: 2), 4) fails
   └─ aggregate_all(count, debt(person_id: 2), 1)   % 1 solution
      └─ debt(id: 9, person_id: 2)   % row
)"},
    {"aggregate_all(sum(A), owes(3, A), T), T > 50", R"(
no answer
├─ aggregate_all(sum(A), owes(3, A), 40)   % 2 solutions
│  └─ with A = 20   % 2 times
│     └─ owes(3, 20)   % holds
└─ 40 > 50 fails   % T > 50
)"},
    {"algebra(select(age > 40, join(person, rename([id-no, person_id-id], debt))), [_, _, _, 7, _])", R"(
true
├─ person(3, cy, 50)   % row
├─ debt(7, 3, 20)   % row
└─ 50 > 40
)"},
    {"db_table(db, nobody)", R"(
no answer
└─ db_table(db, nobody) fails
)"},
    {"kind(50, ancient)", R"(
no answer
└─ kind(50, ancient) fails
   ├─ rules.pl:5   % its head kind(Age, old) does not match
   └─ rules.pl:6   % its head kind(_, young) does not match
)"},
    {"nothing_yet(X)", R"(
no answer
└─ nothing_yet(X) fails   % the table is empty
)"},
    {"person(1, bob, _)", R"(
no answer
└─ person(1, bob, _) fails   % no such row
   └─ person(1, ann, 30)   % the row with that key
)"},
    {"rich(ann)", R"(
no answer
└─ rich(ann) fails   % rules.pl:23
   ├─ with P = 2, T = 5
   │  ├─ total(2, 5)   % holds
   │  ├─ 5 > 1   % T > 1
   │  └─ person(id: 2, name: ann) fails   % no such row
   │     └─ person(id: 2, name: bob)   % the row with that key
   ├─ with P = 3, T = 40
   │  ├─ total(3, 40)   % holds
   │  ├─ 40 > 1   % T > 1
   │  └─ person(id: 3, name: ann) fails   % no such row
   │     └─ person(id: 3, name: cy)   % the row with that key
   └─ starting from person(id: P, name: ann)
      ├─ person(id: 1, name: ann)   % row
      └─ total(1, _) fails   % rules.pl:4
         └─ aggregate(sum(A), owes(1, A), T) fails
            └─ owes(1, _) fails   % rules.pl:3
               └─ debt(person_id: 1, amount: A) fails   % no such row
)"},
};

}  // namespace

TEST_CASE("why: explanations are the same everywhere") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    const auto database = make_database(kind, kTables);
    for (const Options& way : all_ways(*database)) {
      Client client(way, kRules);
      for (const Case& next : kCases) {
        INFO(std::string(next.goal), " on ", std::string(name_of(kind)));
        CHECK("\n" + why(client, next.goal) == std::string(next.text) + "\n");
      }
    }
  }
}

TEST_CASE("why: side effects happen once") {
  const auto database = make_sqlite(kTables);
  Client client(*database, R"(:- dynamic counter/1, seen/1.
counter(0).
next(N) :- retract(counter(M)), N is M + 1, assertz(counter(N)).
visit(X, N) :- edge(X, _), \+ seen(X), assertz(seen(X)), write(X), next(N).
noisy(P) :- person(id: P, age: Age), write(P), Age > 100.
:- table loud/2.
loud(X, Y) :- edge(X, Y), write(e).
loud(X, Y) :- loud(X, Z), edge(Z, Y), write(s).
)");
  const std::string visits = why(client, "visit(X, N)");
  CHECK(std::exchange(client.output, {}) == "1235");
  CHECK(has(visits, "retract(counter(3))   % side effect"));
  CHECK(has(visits, "not seen(5)"));
  CHECK(client.answers("counter(N)") == "N = 4");
  CHECK(has(why(client, "seen(2)"), "seen(2)   % fact, asserted"));

  CHECK(has(why(client, "noisy(P)"), "50 > 100 fails"));
  CHECK(std::exchange(client.output, {}) == "123");

  client.rows("loud(2, 4)");
  const std::string once = std::exchange(client.output, {});
  CHECK(edges_in(why(client, "loud(2, 4)")) == std::vector<std::pair<int, int>>{{2, 3}, {3, 4}});
  CHECK(client.output == once);
}

TEST_CASE("why: it shows the user's answers, and asks nothing new") {
  const auto database = make_sqlite(kTables);
  std::vector<std::string> asked;
  const auto reply = [&](const Question& question) {
    asked.push_back(question.key);
    return std::optional<std::string>("no");
  };
  Client client({.sources = {{"db", database->address()}}, .on_question = reply}, R"(
owner(P) :- ask(owns(P), 'Own a home?', yes_no, yes).
tenant(P) :- person(id: P), ask(owns(P), 'Own a home?', yes_no, no).
offer(P) :- owner(P), \+ debt(person_id: P).
)");
  CHECK(has(why(client, "tenant(1)"), "ask(owns(1), 'Own a home?', yes_no, no)   % the user's answer"));
  CHECK(has(why(client, "offer(1)"), "yes_no, no)   % the user's answer"));
  const std::string unasked = why(client, "offer(3)");
  CHECK(has(unasked, "the user was not asked"));
  CHECK(has(unasked, "debt(id: 7, person_id: 3)"));
  CHECK(asked == std::vector<std::string>{"owns(1)"});
  client.rows("tenant(3)");
  CHECK(asked.size() == 2);

  // The first attempt ends the goal, and why not goes through the others. No rule shows that they ask.
  Client hidden({.sources = {{"db", database->address()}}, .on_question = reply},
                "try(P) :- person(id: P), atom_concat(a, sk, Name), call(Name, try(P), well, yes_no, _).");
  CHECK(has(why(hidden, "once(try(P)), P > 1"), "1 > 1 fails"));
  CHECK(has(why(hidden, "try(P), !, try(1), P > 1"), "1 > 1 fails"));
  CHECK(asked.size() == 3);
}

TEST_CASE("why: rows have their sources, and labelled goals are followed") {
  const auto a = make_sqlite("CREATE TABLE stock (item TEXT, amount INTEGER); INSERT INTO stock VALUES ('pens', 5);");
  const auto b = make_sqlite("CREATE TABLE stock (shop TEXT, ink INTEGER); INSERT INTO stock VALUES ('oslo', 10);");
  Client client({.sources = {{"a", a->address()}, {"b", b->address()}}}, R"(:- columns(held, [item, amount]).
held(I, N) :- b:stock(I: N), I \== shop.
a:has(I, N) :- stock(I, N).
)");
  CHECK(has(why(client, "a:has(I, N)"), "a:has(pens, 5)   % rules.pl:3\n   └─ a:stock(pens, 5)   % row"));
  CHECK(has(why(client, "held(amount: N)"), "b:stock(ink: 10)   % row"));
  CHECK(has(why(client, "Db:stock(shop: oslo)"), "b:stock(shop: oslo)   % row"));
  CHECK(has(why(client, "a:has(gold, _)"), "a:stock(gold, N) fails   % no such row"));
}

TEST_CASE("why: it reads what it needs, in batches") {
  const auto database = make_sqlite(
      "CREATE TABLE sale (id INTEGER PRIMARY KEY, shop INTEGER NOT NULL, amount INTEGER NOT NULL);"
      "CREATE INDEX by_shop ON sale (shop);" +
      numbers_up_to(30000) + "INSERT INTO sale SELECT i, i % 10000, i % 7 FROM n;");
  Client client(*database, R"(
takings(S, T) :- aggregate(sum(A), sale(shop: S, amount: A), T).
odd(S) :- sale(shop: S, amount: A), A > 100.
good(S) :- takings(S, T), T > 0, \+ odd(S).
)");
  CHECK(has(why(client, "good(5)"), "sale(id: 20005, shop: 5, amount: 6)"));
  CHECK(client.stats.rows_fetched < 20);
  why(client, "between(1, 500, S), good(S)");
  CHECK(client.stats.answers == 500);
  CHECK(client.stats.statements < 12);
  CHECK(has(why(client, "aggregate_all(count, sale(_, _, _), N)"), "... and 29980 more"));
  CHECK(client.stats.rows_fetched < 30);
}

TEST_CASE("why: users' text stays text") {
  const auto database =
      make_sqlite(R"(CREATE TABLE "a""b" (t TEXT); INSERT INTO "a""b" VALUES ('"]; x\N &lt;' || char(27, 10));)");
  Client client(*database, "said(T) :- 'a\"b'(T).");
  CHECK(has(why(client, "said(T)"), R"('a"b'('"]; x\\N &lt;\x1B\\n')   % row)"));
  CHECK(has(why(client, "said(T)", Notation::Dot), R"(label="'a\"b'('\"]; x\\\\N &amp;lt;\\x1B\\\\n')\lrow\l")"));

  const std::regex line(R"(digraph \w+ \{|\}|  \w+=\w+;|  node \[.*\];|  n\d+ -> n\d+( \[style=dashed\])?;)"
                        R"(|  n\d+ \[label="([^"\\\x1B]|\\["\\l])*", [\w ,="#]+\];)");
  for (const std::string& drawing :
       {why(client, "said(T)", Notation::Dot), why(client, "said('\\e\"')", Notation::Dot),
        client.session.draw_plan({"said('\\e\"\\\\')"}), client.session.draw_plan({"said(T), write(T)"})}) {
    std::istringstream lines(drawing);
    for (std::string next; std::getline(lines, next);) CHECK_MESSAGE(std::regex_match(next, line), next);
    CHECK(drawing.ends_with("}\n"));
  }
}

TEST_CASE("why: the drawing of a plan has its statements, sources and derivations") {
  const auto database = make_sqlite(kTables);
  Client client(*database, kRules);
  const std::string drawing = client.session.draw_plan({"adult(P), path(P, Y)"});
  for (const char* part : {"dbcall person(", "FROM \\\"edge\\\"", "Fixpoint of path/2"}) CHECK(has(drawing, part));
  CHECK(occurrences(drawing, "shape=cylinder") == 1);
}

}  // namespace dbcall::test
