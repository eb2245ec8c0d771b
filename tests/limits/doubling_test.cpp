// Cyclic terms, and terms and rules that double at each level.
#include <doctest/doctest.h>

#include "limits/large_rules.hpp"
#include "support/sanitizers.hpp"

namespace dbcall::test {
namespace {

// A failure is then an error, and no hang.
Options patient(const Database& database) {
  return {.sources = {{"db", database.address()}}, .timeout_seconds = 120, .access = Access::DryRun};
}

TEST_CASE("a cyclic term is an error wherever it would have to be finite") {
  const auto database = small_database();
  Client client(patient(*database), ":- table seen/1. seen(_). :- dynamic kept/1.");
  for (const std::string cycle : {"_X = f(_X), ", "_X = [a | _X], ", "_X = (_X, _X), "}) {
    CHECK(client.answers(cycle + "cyclic_term(_X)") == "true");
    CHECK(client.answers(cycle + "one(_X)").empty());
    for (const char* use : {"Y = _X", "print(_X)", "assertz(kept(_X))", "+kept(_X)", "seen(_X)", "throw(_X)",
                            "copy_term(_X, _)", "findall(_X, one(_), _)", "+log(_X)", "ground(_X)"}) {
      CHECK_MESSAGE(has(client.error(cycle + use), "cyclic"), (cycle + use));
    }
  }
  CHECK(has(client.error("_X = f(_X), _Y = f(_Y), _X == _Y"), "cyclic"));
  CHECK(has(client.error("_X = 1 + _X, _ is _X"), "cyclic"));
  for (const std::string use :
       {"flatten(_X, _)", "sub_term(z, _X)", "aggregate_all(_X, true, _)", "listing(_X)", "call(_X)"})
    CHECK_MESSAGE(has(client.error("_X = [_X], " + use), "cyclic"), use);
}

TEST_CASE("a library predicate that would never get to the end of a cyclic list is an error") {
  Client client(Options{.timeout_seconds = 120}, "any(_). any(_, _). any(_, _, _).");
  for (const std::string cycle : {"_L = [a-1 | _L], ", "_L = [a-1, a-1 | _C], _C = [a-1, a-1, a-1 | _C], "}) {
    for (const char* use : {"last(_L, _)",
                            "append(_L, [], _)",
                            "reverse(_L, _)",
                            "member(z, _L)",
                            "memberchk(z, _L)",
                            "nth1(_, _L, z)",
                            "select(z, _L, _)",
                            "nextto(z, _, _L)",
                            "delete(_L, a-1, _)",
                            "subtract(_L, [a-1], _)",
                            "max_member(_, _L)",
                            "flatten(_L, _)",
                            "maplist(any, _L)",
                            "maplist(any, _, _L)",
                            "foldl(any, _L, 0, _)",
                            "include(any, _L, _)",
                            "pairs_keys(_L, _)",
                            "ord_memberchk(z-1, _L)",
                            "ord_union([z-1], _L, _)",
                            "call(last, _L, _)",
                            "append([_L], _)",
                            "ord_intersection([_L, _L], _)"}) {
      CHECK_MESSAGE(has(client.error(cycle + use), "cyclic"), (cycle + use));
    }
  }
}

TEST_CASE("a cyclic list still serves as one that repeats") {
  Client client(Options{.timeout_seconds = 120}, "");
  const std::string cycle = "_L = [a, b | _L], ";
  CHECK(client.answers(cycle + "nth0(7, _L, X), memberchk(b, _L)") == "X = b");
  CHECK(client.answers(cycle + "findall(_X, limit(3, member(_X, _L)), Xs)") == "Xs = [a,b,a]");
  CHECK(client.answers(cycle + "findall(_N, limit(2, nth1(_N, _L, b)), Ns)") == "Ns = [2,4]");
  CHECK(client.answers(cycle + "append([_, _, X], _, _L)") == "X = a");
}

TEST_CASE("a term that doubles by sharing can be compared and tabled, but not written out") {
  const auto database = small_database();
  Client client(patient(*database), R"(
    double(0, Leaf, Leaf) :- !.
    double(N, Leaf, f(T, T)) :- M is N - 1, double(M, Leaf, T).
    :- table level/2.
    level(0, a).
    level(N, [T, T]) :- level(M, T), M < 60, N is M + 1.
    :- dynamic kept/1.)");
  CHECK(client.answers("double(60, a, _A), double(60, X, _B), _A = _B, _A == _B, ground(_A)") == "X = a");
  CHECK(client.answers("double(60, a, _A), double(60, b, _B), double(60, a, _C), compare(O, _A-_A, _C-_B)") == "O = <");
  CHECK(client.answers("double(60, _, _A), term_variables(_A, _Vs), length(_Vs, N)") == "N = 1");
  CHECK(client.answers("aggregate_all(count, level(_, _), N)") == "N = 61");
  const std::string refusal = "has more than the limit of 100000000 parts";
  for (const std::string use : {"Y = _X", "print(_X)", "assertz(kept(_X))", "copy_term(_X, _)", "throw(_X)"})
    CHECK_MESSAGE(has(client.error("double(60, a, _X), " + use), refusal), use);
  CHECK(has(client.error("level(60, X)"), refusal));
}

TEST_CASE("rules that double at each level are computed once each") {
  const auto database = small_database();
  for (const std::string base : {"p0(X) :- one(X).", "p0(1)."}) {
    for (const std::string body : {"p~(X), p~(X)", "p~(X) ; p~(X)", "p~(X), \\+ \\+ p~(X)",
                                   "p~(X), aggregate_all(count, p~(_), N), N > 0", "(p~(1) -> p~(X) ; p~(X))"}) {
      INFO(base << " " << body);
      Client client(patient(*database), base + numbered(36, " p#(X) :- " + body + "."));
      CHECK(client.answers("p36(X)") == "X = 1");
      CHECK(has(client.session.explain({"p36(X)"}), "p35"));
      CHECK(client.session.check({}).empty());
    }
  }
}

TEST_CASE("rules that double give their proofs in Prolog's order, top-down too") {
  const auto database = small_database();
  for (const std::string base : {"p0(X) :- one(1), member(X, [2, 1, 3]).", "p0(2). p0(1). p0(3)."}) {
    for (const Coupling coupling : {Coupling::Tight, Coupling::Naive}) {
      // The plans of the lower levels have hundreds of joins.
      if (kSanitized && coupling == Coupling::Tight && has(base, "one")) continue;
      INFO(base);
      const auto client = [&](const std::string& body) {
        Options options = patient(*database);
        options.coupling = coupling;
        return std::make_unique<Client>(options, base + numbered(36, " p#(X) :- " + body + "."));
      };
      const auto both = client("p~(X), p~(X)");
      CHECK(both->answers("findall(_X, p36(_X), L)") == "L = [2,1,3]");
      CHECK(both->answers("p36(X), X > 2, !") == "X = 3");
      CHECK(both->answers("once(p36(A)), findall(_X, p36(_X), L)") == "A = 2, L = [2,1,3]");
      both->rows("forall(p36(_X), write(_X))");
      CHECK(both->output == "213");
      CHECK(client("p~(X), p~(X), !")->answers("p36(X)") == "X = 2");
      CHECK(client("p~(X) ; p~(X)")->answers("findall(_X, limit(5, p36(_X)), L)") == "L = [2,1,3,2,1]");
    }
  }
}

TEST_CASE("a statement that SQLite would copy into an enormous one is sent in parts") {
  const auto database = small_database();
  const std::string step = "once((one(_), member(X#, [2, 1]), X# >= X~)), \\+ (one(A#), A# > X#), ";
  Client client(*database, "p(X0, X) :- " + numbered(14, step) + "X = X14.");
  CHECK(client.answers("one(A), p(A, X)") == "A = 1, X = 2");
  CHECK(client.stats.statements > 1);
  CHECK(client.stats.statements <= 4);
}

TEST_CASE("a remembered call raises an error only where Prolog would get to it, and sees what was asserted") {
  const std::string doubling = numbered(36, " p#(X) :- p~(X), p~(X).");
  Client late(Options(), "p0(1). p0(X) :- var(X), X is 1 / 0." + doubling);
  CHECK(late.answers("once(p36(X)), once(p36(Y))") == "X = 1, Y = 1");
  CHECK(has(late.error("once(p36(_)), findall(_X, p36(_X), _)"), "division by zero"));

  Client changing(Options(), ":- dynamic p0/1. p0(1)." + numbered(36, " p#(X) :- p~(X) -> true ; p~(X)."));
  CHECK(changing.answers("p36(X), retract(p0(1)), assertz(p0(2)), p36(Y)") == "X = 1, Y = 2");
}

TEST_CASE("proofs that double at each level are refused where each would have to be tried" *
          doctest::skip(kSanitized)) {
  const auto database = small_database();
  Client client(patient(*database), "p0(X) :- one(X)." + numbered(36, " p#(X) :- p~(X) ; p~(X)."));
  CHECK(has(client.error("aggregate_all(count, p36(_), N)"), "past the limit of 1000000 for one call"));
}

TEST_CASE("deep rules that repeat no call are neither refused nor copied") {
  const std::string levels = numbered(36, " p#(M, X, Y) :- M == a -> p~(M, X, Y) ; p~(M, X, Y).");
  Client many(Options(),
              "p0(_, X, _) :- between(1, " + std::to_string(scaled(1'100'000)) + ", I), X is I mod 2." + levels);
  CHECK(many.answers("aggregate_all(sum(_X), p36(a, _X, _), N), write(done)") ==
        "N = " + std::to_string(scaled(550'000)));

  Client cyclic(Options(), "p0(_, X, Y) :- X = f(Y) ; X = 1." + levels);
  CHECK(cyclic.answers("findall(_N, (between(1, 3, _N), p36(a, _A, _A)), Ns), write(done)") == "Ns = [1,1,2,2,3,3]");
}

TEST_CASE("a constraint over rules that double is checked") {
  const auto database = small_database();
  Client client(patient(*database),
                "p0(X) :- one(X). c @ never log(X), p36(X)." + numbered(36, " p#(X) :- p~(X), p~(X)."));
  CHECK(client.session.violations().empty());
  CHECK(has(client.error("+log(1)"), "the constraint c would be violated by X = 1"));
}

}  // namespace
}  // namespace dbcall::test
