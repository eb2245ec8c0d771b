// Cyclic terms, and terms and rules that double at each level.
#include <doctest/doctest.h>

#include "limits/large_rules.hpp"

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

TEST_CASE("a constraint over rules that double is checked") {
  const auto database = small_database();
  Client client(patient(*database),
                "p0(X) :- one(X). c @ never log(X), p36(X)." + numbered(36, " p#(X) :- p~(X), p~(X)."));
  CHECK(client.session.violations().empty());
  CHECK(has(client.error("+log(1)"), "the constraint c would be violated by X = 1"));
}

}  // namespace
}  // namespace dbcall::test
