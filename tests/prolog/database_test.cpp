#include <doctest/doctest.h>

#include "prolog/fixture.hpp"

using dbcall::PrologFixture;

TEST_CASE("assert and retract") {
  PrologFixture p(":- dynamic n/1, none/0. fixed(1) :- true, n(1).");
  CHECK(p.answers("none") == "false");
  CHECK(p.answers("assertz(n(2)), asserta(n(1)), assert((n(_X) :- _X = 3)), n(X)") == "X = 1; X = 2; X = 3");
  CHECK(p.answers("clause(fixed(X), B)") == "X = 1, B = true,n(1)");
  CHECK(p.answers("retract(n(X))") == "X = 1; X = 2");
  CHECK(p.answers("retract((n(4) :- B)), \\+ n(_)") == "B = 4=3");
  CHECK(p.answers("catch(assertz(fixed(2)), error(E, _), true)") ==
        "E = permission_error(modify,static_procedure,fixed/1)");
  CHECK(p.answers("catch(assertz(atom(2)), error(E, _), true)") ==
        "E = permission_error(modify,static_procedure,atom/1)");
  CHECK(p.answers("current_predicate(fixed/A), predicate_property(n(_), dynamic), abolish(n/1), "
                  "\\+ current_predicate(n/_)") == "A = 1");
}

TEST_CASE("a call sees the clauses of the moment it was made") {
  PrologFixture p(":- dynamic n/1. n(1). n(2). n(3).");
  CHECK(p.answers("n(X), retractall(n(_)), assertz(n(4)), asserta(n(0))") == "X = 1; X = 2; X = 3");
  CHECK(p.answers("n(X), forall(between(10, 50000, _N), (assertz(n(_N)), retract(n(_N))))") == "X = 0; X = 4");
}

TEST_CASE("a rule keeps running after it is retracted") {
  PrologFixture p("churn :- forall(between(1, 20000, N), (assertz((t(N) :- N > 0)), t(N), retract((t(N) :- _)))).");
  CHECK(p.answers("assertz((r(_X) :- retractall(r(_)), forall(between(1, 99, _), (assertz(r(0)), retract(r(0)))), "
                  "findall(_Y, (between(1, 2, _Y), churn), _X))), r(L)") == "L = [1,2]");
}

TEST_CASE("indexes find what a scan finds, in the same order") {
  PrologFixture p(R"(
    :- dynamic f/3.
    value(V) :- K is random(8), N is random(4), nth0(K, [_, N, N, a, g(N), g(_), [N, 1], g(g(N))], V).
    row(f(A, B, C)) :- value(A), value(B), value(C).
    step(0) :- row(F), asserta(F).
    step(1) :- row(F), assertz(F).
    step(2) :- row(F), assertz(F).
    step(3) :- row(F), ignore(retract(F)).
    step(4) :- row(F), findall(F, F, Found), G = f(_, _, _), findall(F, (G, G = F), All), Found =@= All.
  )");
  CHECK(p.answers("set_random(seed(1)), forall(between(1, 5000, _), (_S is random(5), step(_S)))") == "true");
}

// With a scan for each operation these would not end.
TEST_CASE("large predicates") {
  PrologFixture p(":- dynamic cell/3, seen/1, queue/1.");
  CHECK(p.answers(
            "forall((between(1, 500, _X), between(1, 500, _Y)), (_V is _X * 1000 + _Y, assertz(cell(_X, _Y, _V)))), "
            "forall(cell(_X, _Y, _V), (cell(_, _, _V), retract(cell(_X, _Y, _)))), \\+ cell(_, _, _)") == "true");
  CHECK(p.answers("forall(between(1, 200000, _N), (\\+ seen(s([1, _N])), asserta(seen(s([1, _N])))))") == "true");
  CHECK(
      p.answers("forall(between(1, 200000, _N), assertz(queue(_N))), "
                "forall(between(1, 400001, _), (once(retract(queue(_N))), assertz(queue(_N)))), once(queue(First))") ==
      "First = 2");
}
