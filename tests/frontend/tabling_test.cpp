#include <algorithm>

#include "graph.hpp"
#include "support/databases.hpp"

namespace dbcall::test {
namespace {

using doctest::Contains;
using Kind = Tabling::Mode::Kind;

const std::optional<Tabling>& declaration(Frontend& f, const char* name, uint32_t arity) {
  return f.program.at({f.symbols.atom(name), arity}).tabling;
}

TEST_CASE("table and forward declarations") {
  Frontend f(
      ":- table p/2, q//1, [r/0, s(_, index, +)] as (shared, subsumptive). :- table p/2.\n"
      ":- table d(_, min, max, first, -, last, sum, lattice(join/3), po(less)).\n"
      ":- forward f/2, g/1. :- forward([h/1, i/1], [merge(add(1))]). :- forward(j/1, []).\n"
      ":- table k/1 as dynamic.");
  CHECK(f.log() == "dynamic k/1\n");
  for (const auto& plain :
       {declaration(f, "p", 2), declaration(f, "q", 3), declaration(f, "r", 0), declaration(f, "s", 3)}) {
    CHECK((plain && !plain->is_forward && plain->modes.empty()));
  }
  const std::vector<Tabling::Mode> modes = declaration(f, "d", 9).value_or(Tabling()).modes;
  std::vector<Kind> kinds(modes.size());
  std::ranges::transform(modes, kinds.begin(), &Tabling::Mode::kind);
  REQUIRE(kinds == std::vector{Kind::Index, Kind::Min, Kind::Max, Kind::First, Kind::First, Kind::Last, Kind::Sum,
                               Kind::Lattice, Kind::PartialOrder});
  CHECK(write_key(modes[7].combiner, f.symbols) == "join/3");
  CHECK(write_key(modes[8].combiner, f.symbols) == "less/2");
  for (const auto& plain : {declaration(f, "f", 2), declaration(f, "g", 1), declaration(f, "j", 1)}) {
    CHECK((plain && plain->is_forward && !plain->merge));
  }
  CHECK(f.write(declaration(f, "i", 1).value_or(Tabling()).merge.value_or(Term())) == "add(1)");
}

TEST_CASE("wrong declarations") {
  const std::pair<const char*, const char*> cases[] = {
      {":- table p.", "1:10: expected Name/Arity"},
      {":- table p/two.", "expected Name/Arity"},
      {":- table _.", "expected Name/Arity"},
      {":- table d(_, least).", "1:15: unknown mode"},
      {":- table d(_, lattice(join/2)).", "1:23: expected a predicate of 3 arguments"},
      {":- table d(_, po(_)).", "expected a predicate of 2 arguments"},
      {":- table p/1 as max_answers(3).", "1:17: this option of a tabled predicate is not supported"},
      {":- table (=)/2.", "cannot redefine the built-in predicate"},
      {":- forward (is)/2.", "cannot redefine the built-in predicate"},
      {":- forward d(_, min).", "expected Name/Arity"},
      {":- forward(p/1, merge(m)).", "1:17: expected a list of options"},
      {":- forward(p/1, [marge(m)]).", "1:18: unknown option"},
      {":- forward(p/1, [merge(m/3)]).", "expected a closure"},
      {":- forward(p/1, [merge(_)]).", "expected a closure"},
      {":- forward(p/1, [merge(m), merge(n)]).", "only one merge"},
      {":- table p/1.\n:- forward p/1.", "2:12: p/1 is already declared in another way, at rules.pl:1"},
      {":- table p(min), p(max).", "already declared"},
      {":- forward(p/1, [merge(m)]). :- forward(p/1, [merge(n)]).", "already declared"},
  };
  for (const auto& entry : cases) {
    INFO(std::string(entry.first));
    CHECK(Frontend(entry.first).log().c_str() == Contains(entry.second));
  }
}

TEST_CASE("loading a file again forgets its declarations") {
  const TemporaryFolder folder;
  Frontend f(":- table kept/0.");
  f.loader.load_file(folder.write("a.pl", ":- table p/1, q/1, kept/0."));
  f.loader.load_file(folder.write("a.pl", ":- forward p/1."));
  CHECK(f.log().empty());
  CHECK(declaration(f, "p", 1).value_or(Tabling()).is_forward);
  CHECK_FALSE(declaration(f, "q", 1).has_value());
  CHECK(declaration(f, "kept", 0).has_value());
}

TEST_CASE("a declaration defines its predicate, and reaches what it names") {
  Graph g(
      ":- table none/1, d(_, lattice(join)), artist/2.\n:- forward(f/1, [merge(keep(1))]).\n"
      "keep(_, _, _, Ids) :- album(Ids, _, _).");
  CHECK(g.errors("none(_)") == "");
  CHECK(g.traits("none(_)") == "fixpoint ");
  CHECK(g.traits("f(_)") == "tables fixpoint ");
  CHECK(g.errors("d(_, _)").starts_with("1:18: unknown predicate or table join/3"));
  CHECK(g.errors("artist(_, _)").starts_with("1:39: artist/2 has the name and arity of the table"));
}

TEST_CASE("negation and aggregation must be stratified") {
  const std::string helpers =
      "no(G) :- \\+ G. never(G) :- no(G). twice(G) :- G, G. unless(G) :- G, !, fail. unless(_).\n"
      "each(_, []). each(P, [X|Xs]) :- call(P, X), each(P, Xs). lacks(P, X) :- \\+ each(P, [X]).\n";
  const auto errors = [&](const std::string& goal) {
    return Graph(helpers + ":- table p/1. p(X) :- artist(X, _), " + goal + ".").errors("p(_)");
  };
  const std::pair<const char*, const char*> cases[] = {
      {"\\+ p(X)", "3:40: the rules are not stratified: p/1 depends on itself through negation: p/1 -> \\+ p/1 ["},
      {"findall(Y, p(Y), _)", "p/1 -> findall p/1"},
      {"setof(Y, Z^(p(Y), p(Z)), _)", "p/1 -> setof p/1"},
      {"aggregate_all(count, p(_), _)", "through aggregate_all"},
      {"forall(true, p(X))", "p/1 -> forall p/1"},
      {"(p(X) -> true ; true)", "p/1 -> if p/1"},
      {"(p(X) *-> true ; true)", "p/1 -> if p/1"},
      {"ignore(p(X))", "ignore p/1"},
      {"limit(1, p(X))", "limit p/1"},
      {"include(p, [X], _)", "include p/1"},
      {"maplist([Y]>>(\\+ p(Y)), [X])", "\\+ p/1"},
      {"no(p(X))", "p/1 -> no/1 -> \\+ p/1"},
      {"never(p(X))", "p/1 -> never/1 -> \\+ p/1"},
      {"unless(p(X))", "p/1 -> unless/1 -> \\+ p/1"},
      {"lacks(p, X)", "p/1 -> lacks/2 -> \\+ p/1"},
      {"\\+ twice(p(X))", "\\+ p/1"},
  };
  for (const auto& entry : cases) {
    INFO(std::string(entry.first));
    CHECK(errors(entry.first).c_str() == Contains(entry.second));
  }
  for (const char* goal :
       {"maplist(p, [X])", "call(p, X)", "once(p(X))", "catch(p(X), _, true)", "(p(X) ; true)", "(p(X) -> true)",
        "(X > 1 -> p(X) ; p(1))", "twice(p(X))", "each(p, [X])", "p(X), no(album(X, _, _))", "no(undefined)"}) {
    INFO(std::string(goal));
    CHECK(errors(goal) == "");
  }
}

TEST_CASE("the cycle starts at a declared predicate, and is reported only where it is reached") {
  Graph g(
      "loses(Y) :- \\+ safe(Y).\nsafe(Y) :- wins(Y).\n:- forward wins/1.\nwins(X) :- employee(X, Y, _), loses(Y).\n"
      "odd(X) :- employee(X, Y, _), \\+ odd(Y).");
  CHECK(g.errors("loses(1)").starts_with("1:16: "));
  CHECK(g.errors("wins(_)").c_str() == Contains(": wins/1 -> loses/1 -> \\+ safe/1 -> wins/1 ["));
  CHECK(g.errors("odd(_)") == "");
  CHECK(g.graph.reach_of_all_rules().errors.size() == 1);
}

TEST_CASE("a forward rule must bind its head") {
  const auto errors = [](const std::string& rule) { return Graph(":- forward p/2.\n" + rule).errors("p(_, _)"); };
  CHECK(errors("p(X, Other) :- artist(X, _).")
            .starts_with("2:6: this forward rule for p/2 leaves its head variable Other unbound"));
  CHECK(errors("p(1, _).").c_str() == Contains("variable _ unbound"));
  for (const char* body : {"artist(X, Y) ; artist(X, _)", "artist(X, _), \\+ artist(_, Y)", "artist(X, _), Y \\== X",
                           "findall(Y, artist(Y, _), X)", "X = 1, Y = g(_)", "X = 1, (X > 0 -> Y = 1 ; true)",
                           "X = 1, ignore(artist(X, Y))"}) {
    INFO(std::string(body));
    CHECK(errors(std::string("p(X, f(Y)) :- ") + body + ".").c_str() == Contains("variable Y unbound"));
  }
  for (const char* body : {"artist(X, Y) ; artist(Y, X)", "Y = g(Z), Z = X, artist(X, _)", "X = 1, Y is X + 1",
                           "setof(Z, artist(X, Z), Y)", "X = 1, (X > 0 -> Y = 1 ; fail)", "once(artist(X, Y))",
                           "X-Y-_ = 1-2-_", "artist(Z, _), Z = X-Y"}) {
    INFO(std::string(body));
    CHECK(errors(std::string("p(X, f(Y)) :- ") + body + ".") == "");
  }
  CHECK(Graph(":- table p/2. p(X, X).").errors("p(_, _)") == "");
}

}  // namespace
}  // namespace dbcall::test
