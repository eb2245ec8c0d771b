#include <doctest/doctest.h>

#include "prolog/fixture.hpp"
#include "support/sanitizers.hpp"

using dbcall::PrologFixture;

namespace {

// Limits count the whole process, which other tests have grown.
constexpr size_t kLimit = size_t{400} << 20;

}  // namespace

TEST_CASE("long loops run in bounded memory") {
  PrologFixture p(R"(
    keep(_).
    build(0) :- !.
    build(N) :- keep(f(N, [N, N, N, N])), M is N - 1, build(M).
    pick(X) :- member(X, [1, 2]).
    cuts(0) :- !.
    cuts(N) :- pick(X), !, catch(keep(X), _, true), b_setval(v, f(N)), M is N - 1, cuts(M).
  )",
                  0, kLimit);
  CHECK(p.answers("build(" + std::to_string(dbcall::test::scaled(10000000)) + ")") == "true");
  CHECK(p.answers("cuts(" + std::to_string(dbcall::test::scaled(6000000)) + "), b_getval(v, V)") == "V = f(1)");
}

TEST_CASE("text and numbers that no term holds are reclaimed") {
  PrologFixture p(R"(
    :- dynamic saved/1.
    waste :- forall(between(1, 300000, N), (atom_concat(waste, N, _), _ is 10 ** 30 + N)).
  )");
  CHECK(p.answers(
            "atom_concat(a, 1, A), atom_concat(b, 2, _B), assertz(saved(_B)), atom_concat(c, 3, _N), C =.. [_N, 1], "
            "\\+ \\+ (_D is 10 ** 25 + 4, nb_setval(v, _D)), findall(_E, (between(5, 6, _I), atom_concat(e, _I, _E), "
            "waste), E), saved(B), nb_getval(v, D)") ==
        "A = a1, C = c3(1), E = [e5,e6], B = b2, D = 10000000000000000000000004");
  CHECK(p.symbols.atom("something new").index() < 150000);
}

TEST_CASE("collection keeps what frames, choice points and the trail can reach") {
  PrologFixture p(R"(
    tree(0, leaf(_)) :- !, garbage_collect.
    tree(N, node(L, N, R)) :- M is N - 1, tree(M, L), length(_, 5), tree(M, R).
    size(leaf(_), 1).
    size(node(L, _, R), S) :- size(L, A), garbage_collect, size(R, B), S is A + B.
    undone(Y) :- T = f(g(1), V), ( setarg(1, T, h(2)), V = k(3), garbage_collect, size(leaf(_), 2) ; T = f(Y, 4) ).
  )");
  CHECK(p.answers("member(f(N), [f(2), f(5)]), tree(N, _T), size(_T, S)") == "N = 2, S = 4; N = 5, S = 32");
  CHECK(p.answers("undone(Y)") == "Y = g(1)");
}

TEST_CASE("deep terms and deep recursion") {
  PrologFixture p(R"(
    sum(0, 0) :- !.
    sum(N, E + 1) :- M is N - 1, sum(M, E).
    goals(0, true) :- !.
    goals(N, (G, atom(a))) :- M is N - 1, goals(M, G).
    len([], 0).
    len([_|T], N) :- len(T, M), N is M + 1.
  )");
  CHECK(p.answers("length(_L, 1000000), len(_L, N)") == "N = 1000000");
  CHECK(p.answers("sum(300000, _E), copy_term(_E, _F), _E == _F, ground(_E), X is _F, "
                  "assertz((e(_R) :- _R is _E)), e(Y)") == "X = 300000, Y = 300000");
  CHECK(p.answers("goals(300000, _G), _G, assertz((g :- _G)), g") == "true");
}

TEST_CASE("a goal stops at its limits, and the machine goes on") {
  PrologFixture p("deeper(N) :- M is N + 1, leaf(M), deeper(M), leaf(M). leaf(_). longer(L) :- longer([a|L]).", 0,
                  kLimit);
  CHECK(p.error("catch(deeper(0), _, true)").message.find("deeper/1") != std::string::npos);
  CHECK(p.error("longer([])").message.find("longer/1") != std::string::npos);
  CHECK(p.error("length(_, 100000000000)").message.find("memory") != std::string::npos);
  CHECK(p.answers("X = 1") == "X = 1");

  PrologFixture hurried("", 0.05);
  CHECK(hurried.error("repeat, fail").message.find("time") != std::string::npos);
  CHECK(hurried.error("between(1, inf, _), fail").message.find("time") != std::string::npos);
}
