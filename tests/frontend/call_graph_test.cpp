#include "graph.hpp"
#include "support/sanitizers.hpp"

namespace dbcall::test {
namespace {

TEST_CASE("calls are followed through every kind of meta-call") {
  Graph g("name(I, N) :- artist(I, N). word --> [x], {artist(_, _)}. run(G) :- G.");
  for (const char* goal :
       {"\\+ (true ; name(_, _))", "maplist(name, _, _)", "maplist(name(1), _)", "maplist(artist, _, _)",
        "maplist(shop:artist(1), _)", "call(track, name: N)", "call(call, name, 1, _)", "maplist(maplist(name(1)), _)",
        "maplist([I]>>name(I), _, _)", "maplist(N/[I]>>name(I, N), _)", "setof(I, N^name(I, N), _)",
        "phrase(([a], word), _)", "user:name(_, _)"}) {
    INFO(goal);
    CHECK(g.traits(goal) == "tables ");
  }
  CHECK(g.traits("run(true)") == "unknown ");
  CHECK(g.traits("maplist(call, _)") == "unknown ");
  CHECK(g.traits("member(X, [write(a)])").empty());
}

TEST_CASE("effects") {
  Graph g("say :- write(a).");
  for (const char* goal : {"findall(_, say, _)", "X is 1 + random(6)", "random_float < 1", "refresh",
                           "aggregate_all(sum(random(2)), true, _)"}) {
    CHECK(g.traits(goal) == "effects ");
  }
  CHECK(Graph("refresh.").traits("refresh").empty());
}

TEST_CASE("writing to a term is not an effect") {
  Graph g;
  for (const char* goal :
       {"format(atom(_), '~w@~~@~`@t', [a])", "format(string(_), \"a\", [])", "format(codes(_, _), a, _)",
        "normalize_space(chars(_), _)", "maplist(normalize_space(atom(_)), _)"}) {
    INFO(goal);
    CHECK(g.traits(goal) == "");
  }
  for (const char* goal : {"format(_, a, [])", "format(user_error, a, [])", "format(atom(_), _, [])", "format(a, [])",
                           "format(atom(_), '~d', [random(6)])", "normalize_space(_, a)"}) {
    INFO(goal);
    CHECK(g.traits(goal) == "effects ");
  }
  CHECK(g.traits("format(atom(_), 'a~@', [true])") == "effects unknown ");
}

TEST_CASE("a predicate that its caller tests for may be undefined") {
  Graph g("opt(X) :- current_predicate(hook/1), hook(X). two :- current_predicate(hook/1). two :- hook(1).");
  for (const char* goal :
       {"opt(_)", "current_predicate(user:hook/_) -> hook(1) ; true", "current_predicate(hook, _), hook",
        "current_predicate(_, hook(_)), maplist(hook, _)", "predicate_property(hook(_), _), hook(1)"}) {
    INFO(goal);
    CHECK(g.errors(goal) == "");
  }
  for (const char* goal :
       {"two", "opt(X), hook(X)", "current_predicate(hook/2), hook(1)", "current_predicate(a/0), b"}) {
    INFO(goal);
    CHECK(g.errors(goal) != "");
  }
}

TEST_CASE("recursion") {
  Graph g("a :- b. b :- c. c :- b, !, d. d :- artist(_, _). n :- n. m :- n, d.");
  CHECK(g.traits("a") == "tables recursion ");
  CHECK(g.traits("m") == "tables ");
  CHECK(g.graph.is_recursive(g.key("b", 0)));
  CHECK(g.graph.is_recursive(g.key("n", 0)));
  CHECK_FALSE(g.graph.is_recursive(g.key("a", 0)));
}

TEST_CASE("dynamic predicates") {
  Graph g(":- dynamic d/0. d :- artist(_, _). p :- seen(_). note(X) :- assertz(seen(X)).");
  CHECK(g.traits("d") == "tables d/0 ");
  CHECK(g.traits("p") == "seen/1 ");
  CHECK(g.traits("assertz(q(1)), q(_)") == "effects q/1 ");
  CHECK(g.graph.is_dynamic(g.key("seen", 1)));
  CHECK_FALSE(g.graph.is_dynamic(g.key("p", 0)));
}

TEST_CASE("only what a goal reaches is reported") {
  Graph g("p :- missing.\nq :- track(nmae: _).\nr :- track(name: _), artist(_, _).\nalbum(1, 2, 3).");
  CHECK(g.errors("p").starts_with("1:6: unknown predicate or table missing/0"));
  CHECK(g.errors("catch(q, _, true)").starts_with("2:12: the table track has no column nmae"));
  CHECK(g.errors("album(_, _, _)").starts_with("4:1: album/3 has the name"));
  CHECK(g.errors("assertz(artist(1, a))").starts_with("1:9: artist/2 is a table"));
  CHECK_FALSE(g.errors("catch(p, _, true), p").empty());
  for (const char* goal : {"r", "catch(p, _, true)", "assertz(missing), p", "consult(f), p", "maplist(assertz, _), p",
                           "assertz(track(1)), track(_)"}) {
    CHECK(g.errors(goal) == "");
  }
  CHECK(g.graph.reach(g.f.goal("r, r")).table_goals.size() == 2);
  CHECK(g.graph.reach_of_all_rules().errors.size() == 3);
}

TEST_CASE("a source's failure is not remembered as a mistake in the rules") {
  Graph g("a :- b. b :- a, c. c :- artist(_, _).");
  g.f.catalogs[0].is_down = true;
  CHECK_THROWS_AS(g.traits("a"), Failure);
  g.f.catalogs[0].is_down = false;
  CHECK(g.traits("a") == "tables fixpoint ");
}

TEST_CASE("long chains of rules") {
  constexpr size_t kRules = scaled(100000);
  Graph g;
  g.f.logs_clauses = false;
  std::string rules = "p" + std::to_string(kRules) + " :- artist(_, _).\n";
  for (size_t i = 0; i < kRules; ++i) {
    const std::string n = std::to_string(i);
    rules += "p" + n + " :- d" + n + ", p" + std::to_string(i + 1) + ". :- dynamic d" + n + "/0.\n";
  }
  g.f.loader.load_text("chain.pl", rules);
  const Traits traits = g.graph.traits(g.f.goal("p0"));
  CHECK(traits.reads_tables);
  CHECK(traits.dynamic_predicates.size() == kRules);
  CHECK(g.graph.reach(g.f.goal("p0")).predicates.size() == 2 * kRules + 1);
}

TEST_CASE("singleton variables") {
  CHECK(Graph("p(Total) :- q(Totl, _Other, _), r(Total).").lints() ==
        "1:15: warning: singleton variable Totl: it appears only once in its clause [Did you mean Total?]\n");
  CHECK(Graph("p --> [X], q(X).").lints() == "");
}

TEST_CASE("variables that nothing binds") {
  CHECK(Graph("p(N) :- track(name: N, milliseconds: Ms), Ms > Limit.").lints().starts_with("1:48: Limit is unbound"));
  Graph g;
  const auto lints = [&](const char* goal) {
    return g.f.describe(lint(g.resolver, g.f.loader.read_query("goal", goal)));
  };
  for (const char* goal : {"X > 1, X = 2", "X is X + 1", "track(milliseconds > X)", "findall(X, X > 1, _)",
                           "aggregate_all(sum(X), artist(_, _), _)", "maplist([Y]>>(Y > X), [1])"}) {
    CHECK(lints(goal).c_str() == doctest::Contains("X is unbound"));
  }
  for (const char* goal : {"X = 2, X > 1", "track(milliseconds > X, album_id: X)", "catch(X > 1, _, true)",
                           "aggregate_all(sum(X), artist(X, _), S), S > 1", "maplist([X]>>(X > 1), [1])", "G, G > 1"}) {
    CHECK(lints(goal) == "");
  }
  CHECK(lints("employee(day: D), D > 2024-01-15").starts_with("1:23: warning: this date"));
}

}  // namespace
}  // namespace dbcall::test
