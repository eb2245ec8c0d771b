#include <doctest/doctest.h>

#include "prolog/fixture.hpp"

using namespace dbcall;

namespace {

Reply integers(std::initializer_list<int64_t> numbers) {
  auto rows = std::make_shared<Relation>(1);
  for (const int64_t number : numbers) *rows->add() = Value::small_integer(number);
  return {rows, 0, rows->size()};
}

// A foreign predicate that answers by solving another.
ForeignPredicate solver(PrologFixture& p, PredicateKey key) {
  return [&p, key](Row arguments) {
    std::shared_ptr<Relation> rows;
    p.machine.solve(key, arguments, [&](Row row) {
      if (!rows) rows = std::make_shared<Relation>(row.size());
      rows->add(row);
      return true;
    });
    return Reply{rows, 0, rows ? rows->size() : 0};
  };
}

}  // namespace

TEST_CASE("a foreign predicate's rows are let go at a cut") {
  PrologFixture p;
  const Reply reply = integers({1, 2, 3});
  p.machine.define_foreign(p.key("rows", 2), [&](Row arguments) {
    CHECK(p.symbols.arguments(arguments[1])[0] == Value::variable(0));
    return reply;
  });
  p.machine.define_foreign(p.key("holders", 1), [&](Row) { return integers({reply.rows.use_count()}); });
  CHECK(p.answers("rows(X, f(X)), holders(N)") == "X = 1, N = 2; X = 2, N = 2; X = 3, N = 1");
  CHECK(p.answers("rows(X, f(X)), !, holders(N)") == "X = 1, N = 1");
}

TEST_CASE("runs nest") {
  PrologFixture p(R"(
    inner(N, f(N, L)) :- between(1, 2, L), length(_, 300000), garbage_collect, _ is 1 / N.
    same(X, X).
    endless :- again.
  )");
  p.machine.define_foreign(p.key("outer", 2), solver(p, p.key("inner", 2)));
  p.machine.define_foreign(p.key("alias", 2), solver(p, p.key("same", 2)));
  p.machine.define_foreign(p.key("again", 0), solver(p, p.key("endless", 0)));
  CHECK(p.answers("K = g(_A), outer(7, X), _A = 1") == "K = g(1), X = f(7,1); K = g(1), X = f(7,2)");
  CHECK(p.answers("alias(X, Y), X = 1") == "X = 1, Y = 1");
  CHECK(p.answers("catch(outer(0, _), error(E, _), true)") == "E = evaluation_error(zero_divisor)");
  CHECK(p.text_at(p.error("outer(0, _)")) == "_ is 1 / N.");
  CHECK(p.error("endless").message == "calls are nested too deeply in endless/0");
}

TEST_CASE("what a callback throws passes through catch/3") {
  struct Closed {};
  PrologFixture p;
  p.machine.define_foreign(p.key("closed", 0), [](Row) -> Reply { throw Closed(); });
  CHECK_THROWS_AS(p.answers("findall(_, catch(closed, _, true), _)"), Closed);
  CHECK(p.answers("findall(_X, between(1, 2, _X), L)") == "L = [1,2]");
}

TEST_CASE("redirection, delegation and stand-ins") {
  PrologFixture p("n(1). '$other'(2). '$pair'(3, 4).");
  p.machine.define_foreign(p.key("$choose", 1), [&](Row) { return Reply{.delegate = p.key("$other", 1)}; });
  p.machine.redirect(p.key("n", 1), p.key("$choose", 1));
  CHECK(p.answers("n(X), clause(n(Y), true)") == "X = 2, Y = 1");
  p.machine.redirect(p.key("n", 1), std::nullopt);
  CHECK(p.answers("n(X)") == "X = 1");

  p.on_stand_in = [&](Term) { return p.key("$pair", 2); };
  CHECK(p.answers("table(a: X, b: f(Y, X)), db:table(Z, _)") == "X = 3, Y = 4, Z = 3");
}

TEST_CASE("a predicate can be forgotten while it runs") {
  PrologFixture p("n(X) :- drop, X = 1. n(X) :- drop, X = 2.");
  p.machine.define_foreign(p.key("drop", 0), [&](Row) {
    p.machine.forget(p.key("n", 1));
    return Reply{.delegate = p.key("churn", 0)};
  });
  p.load("churn :- forall(between(1, 5000, N), (assertz(t(N)), retract(t(N)))).");
  CHECK(p.answers("n(X)") == "X = 1; X = 2");
  CHECK_FALSE(p.machine.definition(p.key("n", 1)));
}

TEST_CASE("ground facts as a relation") {
  PrologFixture p(":- dynamic f/1. f(1). f(g(a)).");
  const PredicateKey key = p.key("f", 1);
  const RelationRef facts = p.machine.ground_facts(key);
  const uint64_t version = p.machine.definition(key).value().version;
  REQUIRE(facts);
  CHECK(facts->size() == 2);
  CHECK(p.machine.ground_facts(key) == facts);
  p.answers("assertz(f(_))");
  CHECK(p.machine.ground_facts(key) == nullptr);
  CHECK(p.machine.definition(key).value().version != version);
}

TEST_CASE("solve_within gives up on a long goal, past any catch, and leaves the machine usable") {
  PrologFixture p(R"(
    count(0) :- !.
    count(N) :- M is N - 1, count(M).
    short :- count(50).
    long :- count(5000).
    spins :- catch((repeat, fail), _, true).
    counts :- findall(X, between(1, inf, X), _).
    grows :- grows([]).
    grows(L) :- grows([x|L]).
    nests :- catch(inner, _, true).
  )");
  int solutions = 0;
  const auto count = [&](Row) { return ++solutions > 0; };
  const auto within = [&](uint64_t steps, const char* name) {
    return p.machine.solve_within(steps, p.key(name, 0), {}, count);
  };
  CHECK(within(1000, "short"));
  CHECK(within(UINT64_MAX, "long"));
  for (const char* name : {"long", "spins", "counts"}) CHECK_FALSE(within(1000, name));
  CHECK_FALSE(within(500000, "grows"));
  CHECK(solutions == 2);

  p.machine.define_foreign(p.key("inner", 0), [&](Row) {
    const bool finished = within(2000, "spins");  // outside CHECK, which would catch the outer giving up
    CHECK_FALSE(finished);
    return Reply{};
  });
  CHECK_FALSE(within(1000, "nests"));
  CHECK(within(3000, "nests"));
  CHECK(p.answers("long") == "true");
}
