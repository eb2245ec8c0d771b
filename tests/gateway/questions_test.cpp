#include <doctest/doctest.h>

#include <chrono>
#include <deque>
#include <functional>
#include <map>
#include <thread>

#include "support/client.hpp"
#include "support/sanitizers.hpp"

namespace dbcall::test {
namespace {

constexpr const char* kLoans = R"(
CREATE TABLE applicant (name TEXT PRIMARY KEY, income INTEGER NOT NULL);
INSERT INTO applicant VALUES ('di', 70000), ('ann', 52000), ('bob', 18000), ('cy', 61000);
CREATE TABLE arrears (name TEXT NOT NULL, amount INTEGER NOT NULL);
INSERT INTO arrears VALUES ('cy', 740);
CREATE TABLE road (a TEXT, b TEXT);
INSERT INTO road VALUES ('c', 'd'), ('a', 'c'), ('a', 'b'), ('b', 'c'), ('c', 'a'), ('x', 'y');
)";

constexpr const char* kRules = R"(solvent(P) :- applicant(P, Income), Income > 30000.
approve(P) :- solvent(P), \+ arrears(P, _).
ok(Key) :- ask(Key, 'Well?', yes_no, yes).
owner(P) :- applicant(P, _), ok(owner(P)).
offer(P, Sum) :- approve(P), ask(home, 'Own a home?', yes_no, yes), ask(sum, 'How much?', number, Sum).
all_ok(Keys) :- maplist(ok, Keys).
go(A, B) :- road(A, B), ok(open(A, B)).
go(A, C) :- road(A, B), ok(open(A, B)), go(B, C).
:- forward risk/2.
risk(P, debt) :- arrears(P, _).
risk(P, debt) :- applicant(P, _), ok(debt(P)).
risk(P, high) :- risk(P, debt), \+ ok(job(P)).
risk(P, rash) :- solvent(P), ok(gambles(P)).
trip(A, B) :- road(A, B), format(atom(Q), 'Is ~w-~w open?', [A, B]), ask(open(A, B), Q, yes_no, yes).
trip(A, C) :- trip(A, B), road(B, C), ask(open(B, C), [B, -, C], yes_no, yes).
:- forward(points/2, [merge(add_up)]).
points(P, 10) :- approve(P), ok(owner(P)).
points(P, 5) :- points(P, N), N =:= 10, ok(job(P)).
add_up(Old, New, Sums) :-
    append(Old, New, All), findall(points(P, S), aggregate(sum(N), member(points(P, N), All), S), Sums).
known(P) :- arrears(P, _).
known(P) :- applicant(P, _), \+ ok(stranger(P)).
sign(P, debt) :- arrears(P, _).
sign(P, S) :- ok(sign(P, S)).
first(P) :- applicant(P, _), ok(first(P)), !, approve(P).
loud(P) :- owner(P), write(P), approve(P).
spin :- spin.
holds(Goal) :- call(Goal).
way(owner(_)).
:- table cost(_, min).
cost(a, 0).
cost(B, N) :- cost(A, M), road(A, B), ask(toll(A, B), toll, number, T), N is M + T.
:- forward noted/1.
noted(P) :- approve(P), ok(owner(P)), write(P).
:- forward unlisted/1.
unlisted(P) :- \+ arrears(P, _), applicant(P, _), ok(owner(P)).
:- forward fact/1.
fact(ann).
fact(P) :- approve(P), ok(fact(P)).
condition(C) :- C =.. [Test, Key, Value], ask(Key, Key, number, Given), call(Test, Given, Value).
:- forward(hint/2, [merge(add_hints)]).
hint(flu, 16) :- condition(days = 2), ( condition(fever > 38) ; condition(coughs > 2) ).
hint(debt, 1) :- arrears(_, _), ( applicant(_, _) ; ok(more) ).
add_hints(_, New, [hint(all, Sum)]) :- aggregate_all(sum(N), member(hint(_, N), New), Sum).
twice(Goal) :- ( true ; ok(again) ), call(Goal).
:- columns(owed, [who, amount]).
owed(P, Amount) :- _Db:arrears(P, Amount).
behind(P) :- owed(who: P).
listed(P) :- algebra(project([name], arrears), [P]).
)";

// Types what a script says, and then yes.
struct User {
  Options listening(Options options) {
    options.on_question = [this](const Question& question) -> std::optional<std::string> {
      keys += (keys.empty() ? "" : " ") + question.key;
      for (const std::string& line : question.remarks) remarks += line + "\n";
      last = question;
      if (on_question) on_question();
      if (const auto found = by_key.find(question.key); found != by_key.end()) return found->second;
      if (script.empty()) return otherwise;
      const std::string line = script.front();
      script.pop_front();
      return line;
    };
    return options;
  }

  std::deque<std::string> script = {};
  std::map<std::string, std::string> by_key = {};
  std::optional<std::string> otherwise = "yes";
  std::function<void()> on_question = {};
  std::string keys = {};
  std::string remarks = {};
  Question last = {};
};

Options on(const Database& database, Options options = {}) {
  options.sources = {{"db", database.address()}};
  options.timeout_seconds = options.timeout_seconds > 0 ? options.timeout_seconds : 60;
  return options;
}

Diagnostic error_of(Client& client, const std::string& goal) {
  try {
    client.rows(goal);
  } catch (const Error& error) {
    return error.diagnostics().at(0);
  }
  return {};
}

struct Consultation {
  std::string goal;
  std::string questions;
  std::string answers;
  std::map<std::string, std::string> typed = {};  // yes to the others
};

std::vector<Consultation> consultations() {
  return {
      {"offer(P, S)", "home sum", "P = ann, S = 0.1; P = di, S = 0.1", {{"sum", "0.10"}}},
      {"offer(P, S)", "home", "", {{"home", "N"}}},
      {"offer(bob, S)", "", ""},
      {"owner(P)", "owner(ann) owner(bob) owner(cy) owner(di)", "P = ann; P = cy; P = di", {{"owner(bob)", "n"}}},
      {"once(owner(P))", "owner(ann)", "P = ann"},
      {"limit(2, owner(P))", "owner(ann) owner(bob)", "P = ann; P = bob"},
      // Later goals that the answer cannot change, in the rule or in its callers.
      {"owner(P), approve(P)", "owner(ann) owner(di)", "P = ann; P = di"},
      {"owner(P), behind(P)", "owner(cy)", "P = cy"},
      {"owner(P), listed(P)", "owner(cy)", "P = cy"},
      {"owner(P), db_table(db, P)", "", ""},
      {"ok(go), applicant(P, I), I > 99000", "", ""},
      {"ask(n, n, number, N), applicant(_P, _I), N < _I, _I > 99000", "", ""},
      {"ask(who, who, text, P), arrears(P, 1)", "", ""},
      {"ask(who, who, text, P), \\+ arrears(P, _)", "who", "P = zoe", {{"who", "zoe"}}},
      {"A = P, ask(who, who, text, A), \\+ arrears(P, _)", "who", "A = zoe, P = zoe", {{"who", "zoe"}}},
      {"applicant(P, _), \\+ ok(bad(P)), approve(P)", "bad(ann) bad(di)", "P = di", {{"bad(di)", "no"}}},
      {"applicant(P, _), (ok(vip(P)) -> R = 1 ; R = 2), arrears(P, _)", "vip(cy)", "P = cy, R = 1"},
      {"aggregate_all(count, (owner(_P), approve(_P)), N)", "owner(ann) owner(di)", "N = 2"},
      {"bagof(_P, (owner(_P), approve(_P)), L)", "owner(ann) owner(di)", "L = [ann,di]"},
      {"findall(_P, owner(_P), L)", "owner(ann) owner(bob) owner(cy) owner(di)", "L = [ann,bob,cy,di]"},
      // But not past a cut or an effect, and not goals that raise an error or never end.
      {"first(P)", "first(ann) first(bob)", "", {{"first(ann)", "no"}}},
      {"loud(P)", "owner(ann) owner(bob) owner(cy) owner(di)", "P = ann; P = di"},
      {"ok(go), _ is 1 / 0", "go", "", {{"go", "no"}}},
      {"ok(go), spin", "go", "", {{"go", "no"}}},
      // What is already proved.
      {"known(cy)", "", "true"},
      {"known(P)", "stranger(ann) stranger(bob) stranger(di)", "P = cy"},
      {"aggregate_all(count, known(cy), N)", "stranger(cy)", "N = 2", {{"stranger(cy)", "no"}}},
      {"sign(cy, debt), sign(cy, rash)", "sign(cy,rash)", "", {{"sign(cy,rash)", "no"}}},
      {"applicant(P, _), (solvent(P) ; ok(vouched(P)))", "vouched(bob)", "P = ann; P = bob; P = cy; P = di"},
      {"fact(P)", "fact(di)", "P = ann; P = di"},
      // Goals made at run time.
      {"way(_G), arg(1, _G, ann), holds(_G)", "owner(ann)", "true"},
      {"twice(write(x))", "again", "true"},
      {"all_ok([a, b, a])", "a b", "true"},
      // Recursion on a cycle.
      {"trip(a, X)", "open(a,b) open(a,c) open(c,a) open(c,d)", "X = a; X = b; X = c; X = d"},
      {"trip(a, X)", "open(a,b) open(a,c) open(b,c)", "X = b", {{"open(a,c)", "no"}, {"open(b,c)", "no"}}},
      {"go(x, X)", "open(x,y)", "X = y"},
      {"go(a, c)", "open(a,c)", "true"},
      {"go(a, c), go(c, c)", "open(a,c) open(c,a) open(c,d)", "true"},
      {"go(b, X)", "open(b,c) open(c,a) open(c,d) open(a,b) open(a,c)", "X = a; X = b; X = c; X = d"},
      {"cost(d, N)",
       "toll(a,b) toll(a,c) toll(c,d) toll(b,c) toll(c,a)",
       "N = 3",
       {{"toll(a,b)", "1"}, {"toll(a,c)", "5"}, {"toll(b,c)", "1"}, {"toll(c,a)", "1"}, {"toll(c,d)", "1"}}},
      // Forward rules.
      {"risk(ann, R)", "debt(ann) gambles(ann) job(ann)", "R = debt; R = high; R = rash", {{"job(ann)", "no"}}},
      {"risk(P, rash)", "gambles(ann) gambles(cy) gambles(di)", "P = ann; P = cy; P = di"},
      {"risk(cy, debt)", "", "true"},
      {"findall(_P, (risk(_P, _R), _R == high), L)",
       "debt(ann) debt(bob) debt(di) gambles(ann) gambles(cy) gambles(di) job(cy) job(ann) job(di)",
       "L = [cy]",
       {{"debt(bob)", "no"}, {"job(cy)", "no"}}},
      {"hint(H, N)", "days fever more", "H = all, N = 21", {{"days", "2"}, {"fever", "39"}}},
      {"unlisted(ann)", "", ""},
      {"noted(ann)", "owner(ann) owner(di)", "true"},
      {"points(P, N)", "owner(ann) owner(di) job(ann) job(di)", "P = ann, N = 15; P = di, N = 10", {{"job(di)", "no"}}},
  };
}

TEST_CASE("the same questions come in the same order everywhere, and none comes twice") {
  const std::pair<std::string, Options> ways[] = {{"tight", {}},
                                                  {"loose", {.coupling = Coupling::Loose}},
                                                  {"naive", {.coupling = Coupling::Naive}},
                                                  {"local", {.place = Place::Local}},
                                                  {"database", {.place = Place::Database}}};
  for (const DatabaseKind kind : kDatabaseKinds) {
    const auto database = make_database(kind, kLoans);
    for (const auto& way : in_turn(ways, kind == DatabaseKind::Sqlite ? 1 : 0)) {
      User user;
      Client client(user.listening(on(*database, way.second)), kRules);
      for (const Consultation& next : consultations()) {
        INFO(std::string(name_of(kind)), ", ", way.first, ": ", next.goal);
        client.session.forget_answers();
        user.keys.clear();
        user.by_key = next.typed;
        user.otherwise = "yes";
        user.on_question = [&] { REQUIRE(user.keys.size() < 1000); };
        CHECK(client.answers(next.goal) == next.answers);
        CHECK(client.answers(next.goal) == next.answers);
        CHECK(user.keys == next.questions);
      }
    }
  }
}

TEST_CASE("a proof asks what its goal would, and changes no later answer") {
  const auto database = make_sqlite(kLoans);
  User user;
  Client client(user.listening(on(*database)), kRules);
  for (const Consultation& next : consultations()) {
    if (has(next.goal, "spin")) continue;  // why not tries the goals after the question
    INFO(next.goal);
    client.session.forget_answers();
    user.keys.clear();
    user.by_key = next.typed;
    std::string proof;
    client.session.why({next.goal}, Notation::Text, [&](std::string_view lines) { proof += lines; });
    CHECK(user.keys == next.questions);
    CHECK(proof.starts_with("no answer") == next.answers.empty());
    user.by_key.clear();
    CHECK(has(client.answers("findall(_P, (risk(_P, _R), _R == rash), L)"), "[ann,cy,di]"));
  }
}

TEST_CASE("why at a question shows the rules that led to it") {
  const std::pair<std::string, std::string> chains[] = {{"offer(P, S)", R"(rules.pl:5: to prove offer(ann, Sum)
    given approve(ann)
    needs ask(home, 'Own a home?', yes_no, yes)
goal:1: the goal
    needs offer(ann, S)
)"},
                                                        {"all_ok([seen, new])", R"(rules.pl:3: to prove ok(new)
    needs ask(new, 'Well?', yes_no, yes)
rules.pl:6: to prove all_ok([seen, new])
    needs maplist(ok, [seen, new])
goal:1: the goal
    needs all_ok([seen, new])
)"},
                                                        {"go(b, X)", R"(rules.pl:3: to prove ok(open(c, a))
    needs ask(open(c, a), 'Well?', yes_no, yes)
rules.pl:7: to prove go(c, a)
    given road(c, a)
    needs ok(open(c, a))
rules.pl:8: to prove go(b, C)
    given road(b, c)
    given ok(open(b, c))
    needs go(c, C)
goal:1: the goal
    needs go(b, X)
)"},
                                                        {"points(P, N)", R"(rules.pl:3: to prove ok(owner(ann))
    needs ask(owner(ann), 'Well?', yes_no, yes)
rules.pl:17: to conclude points(ann, 10)
    given approve(ann)
    needs ok(owner(ann))
goal:1: the goal
    needs points(P, N)
)"}};
  const auto database = make_sqlite(kLoans);
  for (const Coupling coupling : {Coupling::Tight, Coupling::Naive}) {
    for (const auto& chain : chains) {
      User user{.script = {"why", " WHY "}, .by_key = {{"seen", "y"}, {"open(b,c)", "y"}, {"sum", "1"}}};
      Client client(user.listening(on(*database, {.coupling = coupling})), kRules);
      client.rows(chain.first);
      CHECK(user.remarks == chain.second + chain.second);
    }
  }
}

TEST_CASE("why at a question shows dynamic rules, as they are when they are called") {
  constexpr const char* kKnowing = R"(:- dynamic known/2.
known(Key, Value) :- ask(Key, 'Well?', yes_no, Value), asserta((known(Key, Value) :- !)).
both(A, B) :- known(A, yes), known(B, yes).
)";
  User user{.script = {"y", "why"}};
  Client client(user.listening({}), kKnowing);
  CHECK(client.answers("both(a, b)") == "true");
  CHECK(user.remarks == R"(rules.pl:2: to prove known(b, yes)
    needs ask(b, 'Well?', yes_no, yes)
rules.pl:3: to prove both(a, b)
    given known(a, yes)
    needs known(b, yes)
goal:1: the goal
    needs both(a, b)
)");

  user.remarks.clear();
  user.script = {"why"};
  CHECK(client.answers("asserta((known(alias(_K), _V) :- !, known(_K, _V))), known(alias(c), V)") == "V = yes");
  CHECK(has(user.remarks, "\nto prove known(alias(c), _)\n    given !\n    needs known(c, _)\n"));

  // A call sees the clauses that it began with. The last goals change them too often for a copy to be kept.
  CHECK(client.answers("findall(_V, (known(d, _V), assertz(known(d, later))), L)") == "L = [yes]");
  CHECK(
      client.answers("forall(between(1, 400, _I), (asserta(known(_I, no)), once(known(_I, no)))), once(known(7, V))") ==
      "V = no");
  CHECK(client.answers(
            "retractall(known(_, _)), \\+ known(a, _), abolish(known/2), assertz(known(a, new)), known(a, V)") ==
        "V = new");
  CHECK(has(client.error("assertz((known(_K, _V) :- ask(_K, 'Is it?', yes_no, _V))), abolish(known/2), known(a, _)"),
            "known/2"));
}

TEST_CASE("why shortens a long chain, and needs no source") {
  User user{.script = {"why"}};
  Client client(user.listening({}), "down(0) :- !, ask(end, end, yes_no, yes).\ndown(N) :- M is N - 1, down(M).");
  CHECK(client.answers("down(50000)") == "true");
  CHECK(has(user.remarks, "rules.pl:2: to prove down(1)\n"));
  CHECK(has(user.remarks, "... 49977 more rules ...\n"));
  CHECK(user.remarks.ends_with("needs down(50000)\n"));
}

TEST_CASE("each type takes its answers, and says why it refuses others") {
  struct Case {
    std::string type;
    std::vector<std::string> refused;
    std::string typed;
    std::string value;
    std::string reason = {};
  };
  const std::string towns = "one_of([aberystwyth, 'Betws-y-Coed', caernarfon, dolgellau, 'Ebbw Vale'])";
  const Case cases[] = {
      {"yes_no", {"", "maybe", "1"}, " Y\r", "yes", "yes or no"},
      {"yes_no", {}, "NO", "no"},
      {"number", {"plenty", "1,000", "5%", "1+1", "X", "", "inf", "+-1"}, "+12.50", "12.5", "a number"},
      {"number", {}, "-123456789012345678901234567890.1", "-123456789012345678901234567890.1"},
      {"text", {"\xff"}, "  it's 007 ", "'it\\'s 007'", "UTF-8"},
      {"text", {}, "12", "'12'"},
      {"text", {}, "'why'", "why"},
      {"one_of([red, green, grey])", {"blue", "1", ""}, "R", "red", "red, green, grey"},
      {"one_of([red, green, grey])", {"gre"}, "GREY", "grey", "green or grey"},
      {"one_of([go, gone, 'Go'])", {}, "Go", "'Go'"},
      {"one_of([10, 2.5, f(a, b)])", {"1", "2"}, "2.50", "2.5"},
      {"one_of([10, 2.5, f(a, b)])", {}, "f( a, b )", "f(a,b)"},
      {towns, {"0", "6"}, "2", "'Betws-y-Coed'", "  5  Ebbw Vale\n"},
  };
  for (const Case& next : cases) {
    INFO(next.type, " ", next.typed);
    User user{.script = {next.refused.begin(), next.refused.end()}, .otherwise = std::nullopt};
    user.script.push_back(next.typed);
    Client client(user.listening({}), "");
    CHECK(client.answers("ask(k, ['Is ', 1, ' fine?'], " + next.type + ", A)") == "A = " + next.value);
    CHECK(user.script.empty());
    CHECK(user.last.prompt == "Is 1 fine?");
    CHECK(has(user.remarks, next.reason));
  }
}

TEST_CASE("an answer given ahead of time finds its question however the key is written") {
  const std::pair<std::string, std::string> keys[] = {{"fever(ann)", " fever( 'ann' ) "},
                                                      {"fever('Ann Lee')", "fever(Ann Lee)"},
                                                      {"fever('Ann')", "fever(Ann)"},
                                                      {"'Q1'", "Q1"},
                                                      {"seen('2024-03-01')", "seen(2024-03-01)"},
                                                      {"leg(a - 2)", "leg(a-2.0)"},
                                                      {"'home owner'", "\"home owner\""}};
  for (const auto& key : keys) {
    INFO(key.first);
    Client client(Options{.answers = {{key.second, "no"}, {key.second, "Y"}}}, "");
    CHECK(client.answers("ask(" + key.first + ", p, yes_no, A)") == "A = yes");
    client.session.forget_answers();
    CHECK(client.answers("ask(" + key.first + ", p, yes_no, A)") == "A = yes");
  }
}

TEST_CASE("mistakes in questions and answers are errors at their place") {
  const std::vector<std::string> cases[] = {
      {"ask(f(_), p, text, _)", "key", "not bound"},
      {"ask(k, _, text, _)", "prompt", "not bound"},
      {"ask(k, p, one_of(_), _)", "type", "not bound"},
      {"ask(k, p, boolean, _)", "boolean", "yes_no"},
      {"ask(k, p, one_of(red), _)", "one_of(red)", "one_of(List)"},
      {"ask(sum, p, yes_no, _)", "sum", "yes_no", "plenty"},
      {"ask(twice, p, number, _)", "twice", "number", "text", "rules.pl:1"},
      {"catch(ask(fever(ann), p, text, _), _, true)", "fever(ann)", "--answer 'fever(ann)=VALUE'", "fevre(ann)"}};
  for (const std::vector<std::string>& next : cases) {
    User user{.otherwise = std::nullopt};
    Client client(user.listening({.answers = {{"sum", "plenty"}, {"twice", "1"}, {"fevre(ann)", "x"}}}),
                  "p :- ask(twice, p, text, _), q.\nq :- " + next[0] + ".");
    const Diagnostic error = error_of(client, "p");
    INFO(next[0], ": ", error.message, " ", error.hint);
    CHECK(error.line == 2);
    for (size_t i = 1; i < next.size(); ++i) CHECK(has(error.message + error.hint, next[i]));
  }
  Client client(Options{}, "");
  CHECK(client.answers("catch(ask(_, p, text, _), error(E, _), true)") == "E = instantiation_error");
  CHECK(client.answers("ask(k, p, one_of([]), _)").empty());
  CHECK(has(client.error("ask(k, p, text, _)"), "nobody"));
}

TEST_CASE("table goals around a question run set-at-a-time") {
  const auto database = make_sqlite(R"(
    CREATE TABLE item (id INTEGER PRIMARY KEY, kind INTEGER NOT NULL);
    CREATE TABLE stock (id INTEGER PRIMARY KEY, amount INTEGER NOT NULL);
    WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 2000) INSERT INTO item SELECT i, i % 3 FROM n;
    INSERT INTO stock SELECT id, id FROM item WHERE kind > 0;)");
  for (const std::string declaration : {"", ":- table wanted/1.", ":- forward wanted/1."}) {
    User user{.by_key = {{"kind(2)", "no"}}};
    Client client(user.listening(on(*database)),
                  declaration + "\nwanted(I) :- item(I, K), ask(kind(K), p, yes_no, yes), stock(I, A), A > 1000.");
    CHECK(client.answers("aggregate_all(count, wanted(_), N)") == "N = 333");
    CHECK(user.keys == "kind(2) kind(1)");
    CHECK(client.stats.statements <= 6);
  }
}

TEST_CASE("a rule or a table named ask replaces the built-in") {
  CHECK(Client(Options{}, "ask(a, b, c, d).\np(X) :- ask(X, _, _, _).").answers("p(X)") == "X = a");
  const auto database = make_sqlite("CREATE TABLE ask (a, b, c, d); INSERT INTO ask VALUES (1, 2, 3, 4);");
  Client client(*database, "");
  CHECK(client.answers("ask(A, _, _, _)") == "A = 1");
  CHECK(client.answers("ask(d: D)") == "D = 4");
  CHECK(client.answers("_G =.. [ask, A, _, _, _], write(x), call(_G)") == "A = 1");
  CHECK(client.answers("maplist(ask(1, 2), [C], [D])") == "C = 3, D = 4");
}

TEST_CASE("describing a goal asks nothing") {
  const auto database = make_sqlite(kLoans);
  const TemporaryFolder folder;
  User user;
  Client client(user.listening(on(*database)), kRules);
  for (const std::string goal : {"offer(P, S)", "risk(ann, R)", "go(a, X)", "points(P, N)"}) {
    CHECK(has(client.session.explain({goal}), "SELECT"));
    CHECK(has(client.session.sql({goal}), "SELECT"));
    client.session.check({{goal}});
    client.session.snapshot(folder.path() / "copy.db", {{goal}});
  }
  CHECK(user.keys.empty());
}

TEST_CASE("the clock stands still at a question, and a cancel ends it") {
  User user{.on_question = [] { std::this_thread::sleep_for(std::chrono::milliseconds(1200)); }};
  Client client(user.listening({.timeout_seconds = 1}), "");
  CHECK(client.answers("ask(k, p, yes_no, A)") == "A = yes");
  user.on_question = [&] { client.session.cancel(); };
  CHECK(client.error("ask(other, p, yes_no, A)") == "cancelled");
  user.on_question = {};
  CHECK(client.answers("ask(other, p, yes_no, A)") == "A = yes");
  CHECK(user.keys == "k other other");
}

TEST_CASE("others may write while a question waits, and the goal goes on with the state that it began with") {
  const std::string wal = std::string("PRAGMA journal_mode = WAL;") + kLoans;
  const std::pair<std::unique_ptr<Database>, Coupling> ways[] = {{make_sqlite(wal), Coupling::Tight},
                                                                 {make_postgres(kLoans), Coupling::Tight},
                                                                 {make_sqlite(kLoans), Coupling::Loose}};
  for (const auto& way : ways) {
    User user{.on_question = [&] { way.first->execute("DELETE FROM arrears"); }};
    Client client(user.listening(on(*way.first, {.coupling = way.second})), kRules);
    CHECK(client.answers("solvent(ann), ok(go), write(x), arrears(P, _)") == "P = cy");
    CHECK(user.keys == "go");
  }
}

}  // namespace
}  // namespace dbcall::test
