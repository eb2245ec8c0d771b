#include "graph.hpp"
#include "support/sanitizers.hpp"

namespace dbcall::test {
namespace {

constexpr std::string_view kHelpers = R"(
  edge(X, Y) :- employee(X, Y, _).
  road(a, b).
  :- dynamic seen/2.
  :- table done/2.
  times(A, B, C) :- C is A * B.
  small(X) :- Y is 2 * X, Y < 10.
  weigh(X, W) :- edge(X, Y), W is Y + 1.
  pick(X, [X|T], T).  pick(X, [H|T], [H|R]) :- pick(X, T, R).
  size([], 0).  size([_|T], N) :- size(T, M), N is M + 1.
  no(G) :- \+ G.
  twice(G) :- G, G.
)";

// Of the two-place predicate `name`.
Evaluation evaluation(const std::string& rules, const char* name = "p") {
  Graph g(std::string(kHelpers) + rules);
  REQUIRE(g.errors(name + std::string("(_, _)")) == "");
  return g.graph.evaluation(g.key(name, 2));
}

void check_all(Evaluation expected, std::initializer_list<const char*> programs) {
  for (const char* rules : programs) {
    INFO(std::string(rules));
    CHECK(evaluation(rules) == expected);
  }
}

TEST_CASE("recursion over data is tabled") {
  check_all(Evaluation::Tabled, {
                                    "p(X, Z) :- edge(X, Y), p(Y, Z).",
                                    "p(X, Z) :- p(X, Y), road(Y, Z).",
                                    "p(X, Z) :- seen(X, Z) ; p(X, Y), p(Y, Z).",
                                    "p(X, Z) :- done(X, Y), q(Y, Z). q(X, Y) :- p(X, Y).",
                                    "p(a, b). p(X, Y) :- p(Y, X).",
                                    "p(X, Z) :- employee(id: X, boss: employee(id: Y), id > X + 1), p(Y, Z).",
                                    "p(X, Z) :- edge(X, Y), X + 1 < Y, \\+ memberchk(Y, [a, b]), p(Y, Z).",
                                    "p(X, Z) :- aggregate_all(max(Y), edge(X, Y), M), p(M, Z).",
                                    "p(X, Z) :- edge(X, Y), (Y > 1 -> p(Y, Z) ; Z = Y).",
                                    "p(X, Z) :- edge(X, Y), no(road(X, Y)), twice(p(Y, Z)).",
                                    "p(X, Z) :- small(X), p(X, Y), edge(Y, Z), small(Z).",
                                    "p(X, Z) :- weigh(X, Y), p(Y, Z).",
                                    ":- table p/2. p(X, f(X)) :- write(X), !.",
                                });
  CHECK(evaluation(":- forward p/2.") == Evaluation::Forward);
}

TEST_CASE("recursion that computes over data counts its proofs") {
  check_all(Evaluation::Counted, {
                                     "p(X, N) :- edge(X, Y), p(Y, M), N is M + 1.",
                                     "p(X, N) :- edge(X, Y), p(Y, M), times(Y, M, N).",
                                     "p(X, N) :- p(Y, M), road(Y, X), N is M + 1.",
                                     "p(X, N) :- q(X, M), N is M + 1. q(X, N) :- p(Y, N), edge(Y, X).",
                                     "p(X, 0) :- edge(X, _). p(X, N) :- p(X, M), M < 5, N is M + 1.",
                                 });
}

TEST_CASE("other rules stay Prolog") {
  check_all(Evaluation::TopDown, {
                                     "p(X, Y) :- edge(X, Y).",
                                     "p(X, Y) :- p(Y, X).",
                                     "p(X, [X|_]). p(X, [_|T]) :- edge(X, _), p(X, T).",
                                     "p(L, X) :- L = [_|T], edge(X, _), p(T, X).",
                                     "p(X, Y) :- edge(X, Z), p(f(Z), Y).",
                                     "p(L, X) :- pick(X, L, _). p(L, X) :- pick(_, L, R), p(R, X).",
                                     "p(L, X) :- size(L, X). p(L, X) :- select(_, L, R), p(R, X).",
                                     "p([], done). p(L, X) :- select(_, L, R), p(R, X).",
                                     "p(0, 0). p(X, N) :- p(X, M), succ(M, N).",
                                     "p(0, 1). p(N, F) :- N > 0, M is N - 1, p(M, G), F is N * G.",
                                     "p(0, 0). p(X, N) :- p(X, M), M < 5, N is M + 1.",
                                     "p(X, N) :- road(X, Y), p(Y, M), N is M + 1.",
                                     "p(X, 0) :- edge(X, _). p(X, N) :- p(X, M), N is M + 1.",
                                     "p(X, Z) :- edge(X, Y), !, p(Y, Z).",
                                     "p(X, Z) :- edge(X, Y), say(Y), p(Y, Z). say(X) :- write(X).",
                                     "p(G, Z) :- call(G, Y), edge(Y, _), p(G, Z).",
                                     "p(X, Z) :- edge(X, G), no(G), p(X, Z).",
                                     ":- dynamic p/2. p(X, Z) :- edge(X, Y), p(Y, Z).",
                                     "p(X, Z) :- edge(X, Y), \\+ p(Y, Z).",
                                     "p(X, Z) :- edge(X, Y), no(p(Y, Z)).",
                                     "p(X, Z) :- edge(X, Y), once(p(Y, Z)).",
                                     "p(X, Z) :- edge(X, Y), (p(Y, Z) -> true).",
                                     "p(X, Z) :- edge(X, Y), findall(A, p(Y, A), Z).",
                                 });
}

TEST_CASE("undeclared members of a stratum with a declaration") {
  const std::string rule = " p(X, Z) :- q(X, Y), edge(Y, Z). ";
  const std::string plain = ":- table p/2." + rule;
  CHECK(evaluation(plain + "q(X, Y) :- p(X, Y).", "q") == Evaluation::Tabled);
  for (const char* body : {"p(X, Z), Y is Z + 1", "p(X, [Y])", "p(X, Y), !", "r(X, Y). r(X, Y) :- p(X, Y), write(X)"}) {
    INFO(std::string(body));
    CHECK(evaluation(plain + "q(X, Y) :- " + body + ".", "q") == Evaluation::TopDown);
  }
  for (const char* declaration : {":- table p(_, min).", ":- forward(p/2, [merge(append)])."}) {
    CHECK(evaluation(declaration + rule + "q(X, Y) :- p(X, Y).", "q") == Evaluation::TopDown);
    CHECK(evaluation(declaration + rule + "q(X, Y) :- p(X, Y) ; q(Y, X).", "q") == Evaluation::Tabled);
  }
}

TEST_CASE("left recursion") {
  const auto is_left = [](const std::string& rules) {
    Graph g(std::string(kHelpers) + rules);
    return g.graph.stratum(g.key("p", 2)).is_left_recursive;
  };
  for (const char* rules :
       {"p(X, Z) :- p(X, Y), edge(Y, Z).", "p(X, Z) :- Q = 1, p(X, Y), edge(Y, Z), Q < Z.",
        "p(X, Z) :- edge(X, _), call(p(X), Y), edge(Y, Z).", "p(X, Z) :- edge(Y, Z), X = Y ; p(Y, X), edge(Y, Z).",
        "p(X, Z) :- q(X, Y), edge(Y, Z). q(X, Y) :- p(Y, X)."}) {
    INFO(std::string(rules));
    CHECK(is_left(rules));
  }
  for (const char* rules :
       {"p(X, Y) :- edge(X, Y).", "p(X, Z) :- edge(Y, Z), p(X, Y).", "p(X, Y) :- edge(X, Y), p(Y, _).",
        "p([_|T], N) :- p(T, N).", "p(a, N) :- p(b, N).", "p(X, Z) :- q(X, Z). q(X, Z) :- edge(X, Y), p(Y, Z)."}) {
    INFO(std::string(rules));
    CHECK_FALSE(is_left(rules));
  }
}

TEST_CASE("strata") {
  Graph g(std::string(kHelpers) + "top :- b(1). a(X) :- edge(X, Y), twice(c(Y)). b(X) :- a(X). c(X) :- b(X).");
  const Stratum& stratum = g.graph.stratum(g.key("c", 1));
  CHECK(stratum.predicates == std::vector{g.key("a", 1), g.key("b", 1), g.key("c", 1)});
  CHECK(&stratum == &g.graph.stratum(g.key("a", 1)));
  CHECK(g.graph.stratum(g.key("top", 0)).predicates.size() == 1);
  for (const char* goal : {"a(1)", "true, \\+ b(1)", "maplist(c, _)", "no(c(1))"}) {
    CHECK(g.graph.calls_into(g.f.goal(goal), stratum));
  }
  for (const char* goal : {"top", "edge(_, _)", "_ = a(1)"}) CHECK_FALSE(g.graph.calls_into(g.f.goal(goal), stratum));
}

TEST_CASE("only recursion that runs depth first recurses over tables") {
  Graph g(std::string(kHelpers) + R"(
    tabled(X) :- edge(X, Y), tabled(Y).
    left(X, N) :- left(Y, M), edge(Y, X), N is M + 1.
    right(X, N) :- edge(X, Y), right(Y, M), N is M + 1.
    :- table a/1, b/1.
    a(X) :- edge(X, Y), step([Y]).  step([Y]) :- a(Y).
    b(X) :- edge(X, Y), walk([Y]).  walk([Y|T]) :- b(Y), walk(T).)");
  for (const char* goal : {"tabled(_)", "left(_, _)", "a(_)"}) CHECK(g.traits(goal) == "tables fixpoint ");
  for (const char* goal : {"right(_, _)", "b(_)"}) CHECK(g.traits(goal) == "tables recursion fixpoint ");
}

TEST_CASE("a rule that hands itself ever longer closures is analysed") {
  Graph g("grow(G) :- G ; grow(call(G, x)). p :- grow(p).");
  CHECK(g.graph.is_recursive(g.key("p", 0)));
}

TEST_CASE("a long cycle of rules") {
  constexpr size_t kRules = scaled(50000);
  Graph g;
  g.f.logs_clauses = false;
  std::string rules = ":- table p0/1. p" + std::to_string(kRules) + "(X) :- \\+ p0(X).\n";
  for (size_t i = 0; i < kRules; ++i) rules += "p" + std::to_string(i) + "(X) :- p" + std::to_string(i + 1) + "(X).\n";
  g.f.loader.load_text("cycle.pl", rules);
  CHECK(g.graph.stratum(g.key("p7", 1)).predicates.size() == kRules + 1);
  CHECK(g.graph.reach(g.f.goal("p7(_)")).errors.size() == 1);
}

}  // namespace
}  // namespace dbcall::test
