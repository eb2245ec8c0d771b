#include <doctest/doctest.h>

#include "prolog/fixture.hpp"

using dbcall::Problem;
using dbcall::PrologFixture;

TEST_CASE("an uncaught error is put in plain words") {
  PrologFixture p;
  CHECK(p.error("_ is 1 / 0").message == "division by zero");
  CHECK(p.error("_A = abc, _ is _A + 1").message == "expected a number but found the text abc");
  CHECK(p.error("_ is sqr(2)").hint == "Did you mean sqrt?");
  CHECK(p.error("length(_, a)").message == "expected an integer but found the text a in length/2");
  CHECK(p.error("functor(_, _, _)").message == "an argument of functor/3 is not bound here");
  CHECK(p.error("throw(mine(1))").message == "uncaught exception: mine(1)");
  CHECK(p.error("nothing(1)").message == "unknown predicate nothing/1");
  CHECK(p.error("catch(halt, _, true)").message == "the goal called halt");
}

TEST_CASE("an uncaught error has the place of the goal in the rules") {
  PrologFixture p(R"(
    direct(X) :- true, _ is 1 / X.
    last(X) :- sum_list(X, _).
    nested(X) :- findall(Y, (member(Z, [1]), \+ (Y is Z / X)), _).
    counted(X) :- aggregate_all(count, (true, atom_length(X, _)), _).
    grouped(X) :- bagof(Y, Z^(Z = 1, Y is Z / X), _).
    passes(X) :- catch(direct(X), other, true).
    calls(G) :- true, call(G).
  )");
  CHECK(p.text_at(p.error("direct(0)")) == "_ is 1 / X.");
  CHECK(p.text_at(p.error("last([a])")) == "sum_list(X, _).");
  CHECK(p.text_at(p.error("nested(0)")) == "Y is Z / X)), _).");
  CHECK(p.text_at(p.error("counted(_)")) == "atom_length(X, _)), _).");
  CHECK(p.text_at(p.error("grouped(0)")) == "Y is Z / X), _).");
  CHECK(p.text_at(p.error("passes(0)")) == "_ is 1 / X.");
  CHECK(p.text_at(p.error("calls(nothing)")) == "call(G).");
  CHECK(p.text_at(p.error("calls((true, throw(b)))")) == "call(G).");
}

TEST_CASE("an unbound variable in arithmetic is named") {
  PrologFixture p("over(X, Limt) :- forall(Limt > 0, X > 2 * Limit).");
  const Problem problem = p.error("over(1, 2)");
  CHECK(problem.message == "Limit is not bound here");
  CHECK(problem.hint == "Did you mean Limt?");
  CHECK(p.text_at(problem) == "Limit).");
}

TEST_CASE("a clause made from a part of a rule hints at the rule's other variables") {
  PrologFixture p("long(N) :- t(N, Millis), Milis > 600000.");
  const dbcall::Clause& rule = p.program.find(p.key("long", 1))->clauses.front();
  p.machine.add_clause({dbcall::Term::leaf(p.symbols.atom("part")), rule.body[1], 3, {"_", "_", "Milis"}});
  CHECK(p.error("part").message == "Milis is not bound here");
  CHECK(p.error("part").hint == "Did you mean Millis?");
}

TEST_CASE("an unbound variable in an aggregate's template is named") {
  PrologFixture p("p(1). q(_). total(T) :- aggregate(r(count, sum(N * Prise)), (p(N), p(Price)), T).");
  CHECK(p.error("aggregate_all(sum(Y), p(_), T)").message == "Y is not bound here");
  CHECK(p.error("aggregate_all(max(Y), q(Y), T)").message == "Y is not bound here");
  const Problem problem = p.error("total(T)");
  CHECK(problem.message == "Prise is not bound here");
  CHECK(problem.hint == "Did you mean Price?");
  CHECK(p.error("aggregate_all(sum(X + Y), (p(X), q(Y)), T)").message ==
        "a variable in the template of this aggregate is not bound");
}
