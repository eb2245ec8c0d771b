#include <doctest/doctest.h>

#include "prolog/fixture.hpp"

using dbcall::PrologFixture;

namespace {

// Compiled where it is written, asserted, and built at run time.
void check_every_way(PrologFixture& p, const std::string& goal, const std::string& expected) {
  CAPTURE(goal);
  CHECK(p.answers(goal) == expected);
  CHECK(p.answers("_G = (" + goal + "), _G") == expected);
  CHECK(p.answers("_G = (" + goal + "), term_variables(_G, _Vs), retractall(g(_)), assertz((g(_Vs) :- _G)), g(_Vs)") ==
        expected);
}

}  // namespace

TEST_CASE("control constructs") {
  PrologFixture p("n(1). n(2). n(3).");
  check_every_way(p, "n(X), X > 1", "X = 2; X = 3");
  check_every_way(p, "n(X), !", "X = 1");
  check_every_way(p, "(n(X), X > 1, ! ; X = 0)", "X = 2");
  check_every_way(p, "(X = a ; X = b ; X = c), Y = f(X)", "X = a, Y = f(a); X = b, Y = f(b); X = c, Y = f(c)");
  check_every_way(p, "(n(X), X > 1 -> n(Y), Y > X ; Y = no)", "X = 2, Y = 3");
  check_every_way(p, "(n(4) -> X = yes)", "false");
  check_every_way(p, "n(X), (X < 2 -> Y = low ; X < 3 -> Y = mid ; Y = high)",
                  "X = 1, Y = low; X = 2, Y = mid; X = 3, Y = high");
  check_every_way(p, "(n(X) *-> X > 1 ; X = none)", "X = 2; X = 3");
  check_every_way(p, "(n(4) *-> X = some ; X = none)", "X = none");
  check_every_way(p, "n(X), \\+ X = 2", "X = 1; X = 3");
  check_every_way(p, "\\+ \\+ X = 1, X = 2", "X = 2");
  check_every_way(p, "n(X), call((n(Y), !))", "X = 1, Y = 1; X = 2, Y = 1; X = 3, Y = 1");
  check_every_way(p, "((n(X), !, X > 1) -> Y = then ; Y = else)", "Y = else");
  check_every_way(p, "once(n(X)), ignore(n(4)), forall(n(_Y), _Y >= X)", "X = 1");
  check_every_way(p, "findall(_X-_L, (n(_X), findall(_Y, (n(_Y), _Y < _X), _L)), All)", "All = [1-[],2-[1],3-[1,2]]");
  check_every_way(p, "call(call, between(1), 2, X), lists:append([], X, Y), call(lists:append, [], a, a)",
                  "X = 1, Y = 1; X = 2, Y = 2");
}

TEST_CASE("arguments that trade registers") {
  PrologFixture p(R"(
    three(A, B, C, [A, B, C]).
    rotate(A, B, C, R) :- three(B, C, A, R).
    wrap(A, B, R) :- three(f(B, A), A, g(h(A), [B]), R).
    split([H|T], X, R) :- three(T, X, H, R).
    branch(A, B, R) :- ( A > B -> three(B, A, 0, R) ; three(0, B, A, R) ).
    same(X, X).
  )");
  CHECK(p.answers("rotate(1, 2, 3, R)") == "R = [2,3,1]");
  CHECK(p.answers("wrap(1, 2, R)") == "R = [f(2,1),1,g(h(1),[2])]");
  CHECK(p.answers("split([1, 2], x, R)") == "R = [[2],x,1]");
  CHECK(p.answers("branch(2, 1, R), branch(1, 2, S)") == "R = [1,2,0], S = [0,2,1]");
  CHECK(p.answers("same(f(X, b), f(a, Y))") == "X = a, Y = b");
}

TEST_CASE("catch and throw") {
  PrologFixture p("n(1). n(2).");
  check_every_way(p, "catch((X = 1, throw(b(X))), b(Y), true)", "Y = 1");
  check_every_way(p, "catch(catch(throw(b), a, X = inner), b, X = outer)", "X = outer");
  check_every_way(p, "catch(n(X), _, true)", "X = 1; X = 2");
  check_every_way(p, "catch((catch(n(_), _, X = inner), throw(b)), _, X = outer)", "X = outer");
  check_every_way(p, "catch((n(X), (X > 1 -> throw(b) ; true)), b, X = caught)", "X = 1; X = caught");
  check_every_way(p, "findall(_X, (n(_X), catch(findall(_, throw(b), _), b, true)), L)", "L = [1,2]");
  CHECK(p.answers("catch(_ is 1 // 0, error(E, _), true)") == "E = evaluation_error(zero_divisor)");
  CHECK(p.answers("catch(_ is foo + 1, error(E, _), true)") == "E = type_error(evaluable,foo/0)");
  CHECK(p.answers("catch(nothing(1), error(E, _), true)") == "E = existence_error(procedure,nothing/1)");
  CHECK(p.answers("_G = (fail, 1), catch(_G, error(E, _), true)") == "E = type_error(callable,(fail,1))");
}

TEST_CASE("a cleanup runs once, however its goal ends") {
  PrologFixture p("n(1). n(2).");
  const auto trace = [&](const std::string& goal) {
    p.output.clear();
    p.answers(goal);
    return p.output;
  };
  CHECK(trace("setup_call_cleanup(write(s), write(g), write(c)), write(x)") == "sgcx");
  CHECK(trace("call_cleanup(n(X), write(c)), write(X)") == "1c2");
  CHECK(trace("call_cleanup(n(X), write(c)), !, write(X)") == "c1");
  CHECK(trace("call_cleanup(fail, write(c)) ; write(x)") == "cx");
  CHECK(trace("catch(call_cleanup(throw(b), write(c)), b, write(x))") == "cx");
  CHECK(trace("catch(call_cleanup(throw(a), throw(b)), X, write(X))") == "a");
  CHECK(p.answers("catch((call_cleanup(n(_), throw(b)), !), X, true)") == "X = b");
}

TEST_CASE("rules replace the library's predicates, but not inside the library") {
  PrologFixture p("check(X) :- ignore(X = 1).");
  CHECK(p.answers("check(X)") == "X = 1");
  p.load("between(a, b, c). ignore(_). msort(_, mine). member(no, _).");
  CHECK(p.answers("check(X), between(A, _, _), msort([], S)") == "A = a, S = mine");
  CHECK(p.answers("arg(N, f(x, y), y), current_op(P, xfx, is)") == "N = 2, P = 700");
}
