#include <doctest/doctest.h>

#include "prolog/fixture.hpp"

using dbcall::PrologFixture;

TEST_CASE("arithmetic") {
  PrologFixture p;
  CHECK(p.answers("A = 7, B is -A // 2, C is -A mod 2, D is A / 2, E is max(A, 9) * abs(-2)") ==
        "A = 7, B = -3, C = 1, D = 3.5, E = 18");
  CHECK(p.answers("_A is 2 ** 60 - 1, B is _A + 1, C is B - 1, C == _A, D is -_A - 2") ==
        "B = 1152921504606846976, C = 1152921504606846975, D = -1152921504606846977");
  CHECK(p.answers("_E = 1 + 2 * 3, X is _E - 1, _E > X") == "X = 6");
  CHECK(p.answers("X is null + 1, \\+ X > 0, \\+ X =\\= 0") == "X = null");
  CHECK(p.answers("_A = abc, _A < abd, \\+ _A > 1") == "true");
  CHECK(p.answers("X is random(1), _R is random_float, _R > 0, _R < 1") == "X = 0");
  CHECK(p.answers("set_random(seed(7)), _A is random(1000000), set_random(seed(7)), _A =:= random(1000000)") == "true");
}

TEST_CASE("an atom that may have come from a source is not evaluated") {
  PrologFixture p;
  CHECK(p.answers("_P = pi, X is floor(_P * 100)") == "X = 314");
  p.atoms_are_numbers = false;
  CHECK(p.error("_P = pi, _ is _P * 100").message == "expected a number but found the text pi");
  CHECK(p.answers("X is floor(pi * 100)") == "X = 314");
}

TEST_CASE("types and terms") {
  PrologFixture p;
  CHECK(p.answers("integer(2.0), float(2.5), \\+ float(2), atom(null), atomic([]), \\+ atom([]), \\+ atomic(f(x))") ==
        "true");
  CHECK(p.answers("functor([a], N, A), functor(_T, f, 2), _T = f(1, 2), _T =.. L, U =.. [g, x]") ==
        "N = '[|]', A = 2, L = [f,1,2], U = g(x)");
  CHECK(p.answers("arg(2, [a|b], X), \\+ arg(0, f(a), _), catch(arg(a, f(a), _), error(E, _), true)") ==
        "X = b, E = type_error(integer,a)");
  CHECK(p.answers("arg(N, f(a, b), X)") == "N = 1, X = a; N = 2, X = b");
  CHECK(p.answers("copy_term(f(_X, _X, _Y), f(1, A, 2)), var(_X), f(_X, _Y) =@= f(_Y, _X), f(_X, _X) \\=@= f(_, _)") ==
        "A = 1");
  CHECK(p.answers("term_variables(f(X, g(Y, X)), [1, 2])") == "X = 1, Y = 2");
  CHECK(p.answers("unify_with_occurs_check(X, f(X))") == "false");
  CHECK(p.answers("length([a|_T], N), N > 2, !, length(_L, 2), _L = [_, _]") == "N = 3");
  CHECK(p.answers("succ(A, 4), succ(4, B), plus(1, C, 3), \\+ succ(_, 0)") == "A = 3, B = 5, C = 2");
  CHECK(p.answers("_L is 10 ** 20, _H is _L + 1, between(_L, _H, _X), D is _X - _L") == "D = 0; D = 1");
}

TEST_CASE("sorting") {
  PrologFixture p;
  CHECK(p.answers("msort([b, f(x), 2, [], null, 1.5, g(a, b), a, 2], L)") == "L = [null,1.5,2,2,[],a,b,f(x),g(a,b)]");
  CHECK(p.answers("sort([c, a, c], L), keysort([b-1, a-2, b-0], K)") == "L = [a,c], K = [a-2,b-1,b-0]");
  CHECK(p.answers("sort(1, @>=, [f(1, a), f(2, b), f(1, c)], L), sort(1, @<, L, U)") ==
        "L = [f(2,b),f(1,a),f(1,c)], U = [f(1,a),f(2,b)]");
}

TEST_CASE("assignment") {
  PrologFixture p;
  CHECK(p.answers("T = f(1), (setarg(1, T, 2), fail ; true)") == "T = f(1)");
  CHECK(p.answers("T = f([]), forall(between(1, 3, _X), (arg(1, T, _L), nb_setarg(1, T, [_X|_L])))") ==
        "T = f([3,2,1])");
  CHECK(p.answers("nb_setval(v, f(1)), (b_setval(v, 2), b_getval(v, A) ; nb_getval(v, A))") == "A = 2; A = f(1)");
  CHECK(p.answers("flag(n, A, A + 5), flag(n, B, B)") == "A = 0, B = 5");
}

TEST_CASE("cyclic terms give an error or an answer") {
  PrologFixture p;
  for (const std::string goal :
       {"copy_term(_X, _)", "assertz(c(_X))", "_Y = f(_Y, 1), _X = _Y", "ground(_X)", "findall(_X, true, _)",
        "throw(_X)", "write(_X)", "_Y = f(_Y, 1), _X @< _Y", "_E = 1 + _E, _ is _E", "_G = (true, _G), _G",
        "_L = [a|_L], msort(_L, _)", "Y = _X"}) {
    CAPTURE(goal);
    CHECK(p.error("_X = f(_X, 1), " + goal).message.find("cyclic") != std::string::npos);
  }
  CHECK(p.answers("_X = f(_X), cyclic_term(_X), _L = [a, b|_L], \\+ is_list(_L), garbage_collect, _X = f(f(_))") ==
        "true");
}

TEST_CASE("a variable that holds inf or pi compares as a number, unless a source is open") {
  PrologFixture p(R"(
    best([], B, B).
    best([X|Xs], B0, B) :- ( X < B0 -> best(Xs, X, B) ; best(Xs, B0, B) ).
  )");
  CHECK(p.answers("best([3, 1, 2], inf, B)") == "B = 1");
  CHECK(p.answers("_P = pi, _P > 3, call(<, 3, _P), \\+ _P =\\= 3.141592653589793") == "true");
  CHECK(p.answers("_I = inf, _P = pi, _I < _P") == "true");
  CHECK(p.answers("member(X, [1, 3, a, e, f]), X =< e") == "X = 1; X = a; X = e");
  CHECK(p.answers("member(X, [1, e, pi]), X =\\= e") == "X = 1; X = pi");
  CHECK(p.answers("maplist([_X]>>(_X < inf), [1, 2])") == "true");
  p.atoms_are_numbers = false;
  CHECK(p.answers("best([3, 1, 2], inf, B)") == "B = inf");
  CHECK(p.answers("_Limit is inf, best([3, 1, 2], _Limit, B), B < inf") == "B = 1");
}

TEST_CASE("dif/2 says when it cannot decide") {
  PrologFixture p;
  CHECK(p.error("dif(X, a), X = b").message.ends_with("call it after its arguments are bound"));
}

TEST_CASE("sleep/1 ends at the time limit") {
  PrologFixture p("", 0.05);
  CHECK_THROWS_AS(p.answers("sleep(100000)"), dbcall::Stopped);
}

TEST_CASE("a list as a goal consults its files") {
  PrologFixture p;
  CHECK(p.answers("['" DBCALL_SOURCE_DIR "/tests/prolog_libraries/outcome.pl'], is_hidden('_A' = 1)") == "true");
  CHECK(p.error("_G = [no_such_file], call(_G)").message.find("no_such_file") != std::string::npos);
}

TEST_CASE("the goal of ~@ may collect garbage") {
  PrologFixture p(R"(
    churn(0) :- !, write(done).
    churn(N) :- atom_concat(item, N, A), _ = [A, f(A)], M is N - 1, churn(M).
  )");
  CHECK(p.answers("atom_concat(a, 1, _K), _T = f(_K), format(atom(A), '~w ~@ ~w', [_T, churn(400000), _T]), T = _T") ==
        "A = 'f(a1) done f(a1)', T = f(a1)");
}
