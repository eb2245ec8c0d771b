#include "fixture.hpp"
#include "support/databases.hpp"
#include "support/sanitizers.hpp"

namespace dbcall::test {
namespace {

using doctest::Contains;

std::string log_of(const std::string& rules) { return Frontend(rules).log(); }

std::string rewritten(const std::string& goal) {
  Frontend f;
  return f.write(f.goal(goal));
}

TEST_CASE("clauses, directives and queries come in order") {
  CHECK(log_of("a(1). :- initialization(go). b :- a(_) | c. a(2). :- write(x).\n?- (a(X) ; b) . end_of_file. d.") ==
        "a(1)\nb :- a(A);c\na(2)\n:- write(x)\n?- (a(X) ; b)\n:- go\n");
}

TEST_CASE("declarations") {
  CHECK(log_of(":- dynamic a/1, b/2. :- dynamic([c/0, d//1]). :- dynamic(e/1), dynamic(f/1 as incremental).") ==
        "dynamic a/1\ndynamic b/2\ndynamic c/0\ndynamic d/3\ndynamic e/1\ndynamic f/1\n");
  CHECK(log_of(":- module(m, [p/1, op(700, xfx, likes)]). :- use_module(library(lists)). :- discontiguous p/1.\n"
               ":- style_check(-singleton). :- set_prolog_flag(verbose, silent). a likes b.") == "a likes b\n");
  CHECK(log_of(":- op(800, fx, if), op(700, xfx, then). if a then b.") == "if a then b\n");
  CHECK(log_of(R"(a("x"). :- set_prolog_flag(double_quotes, codes). a("x").
                  :- set_prolog_flag(double_quotes, chars). a("xé").)") == "a(x)\na([120])\na([x,é])\n");
  CHECK(log_of(":- source(a, 'a.db'). :- source(b, env('URL'), [schema(s)]).") == "source a|a.db||\nsource b||URL|s\n");
}

TEST_CASE("what cannot be loaded is an error, and loading goes on") {
  const std::pair<const char*, const char*> cases[] = {
      {"X :- a.", "1:1: the head of a clause cannot be a variable"},
      {"null.", "null cannot be the head"},
      {":- conflict_policy('call(Predicate)').", "expected abort, inertia"},
      {"[a].", "cannot be a list"},
      {"a :- b, 1.", "1:9: 1 is not a goal"},
      {"a, b.", "control construct"},
      {"X = X.", "cannot redefine the built-in predicate (=)/2"},
      {":- dynamic is/2.", "cannot redefine"},
      {":- dynamic a.", "1:12: expected Name/Arity"},
      {"n @ a.", "expected a constraint or a rule"},
      {"Db:p(X) :- q(X).", "the label of a clause must be a name"},
      {"p => q.", "not supported"},
      {":- columns(a, b).", "1:15: expected a list of names"},
      {":- columns(a, [b, 'B']).", "1:19: two columns are named 'B'"},
      {":- columns(a/2, [b]).", "a/2 cannot have 1 columns"},
      {":- columns(a, [b]). :- columns(a, [c]).", "a already has other columns"},
      {"a(b: 1). :- columns(a, [b]).", "declared before a clause names them"},
      {":- columns(a, [b, c]). a(b: 1).", "a value to every column"},
      {":- columns(a, [b]). a(b: 1, b > 1).", "names each column once"},
      {":- op(1300, xfx, a).", "1:7: expected a priority"},
      {":- op(200, xfx, ',').", "cannot be made"},
      {":- source(a, b, [scheme(c)]).", "1:18: unknown option"},
      {":- consult(no/such).", "1:12: cannot read the rule file no/such"},
      {"a --> [b|_].", "proper list"},
      {"a --> 1.", "1:7: expected the name"}};
  for (const auto& entry : cases) {
    const std::string log = log_of(std::string(entry.first) + " member(a, b).");
    CHECK(log.c_str() == Contains(entry.second));
    CHECK(log.ends_with("\nmember(a,b)\n"));
  }
}

TEST_CASE("grammar rules") {
  CHECK(log_of("a --> [x], b(Y), {Y > 0}, !.") == "a(B,C) :- B=[x|D],b(A,D,E),(A>0,E=F),!,F=C\n");
  CHECK(log_of("a --> [] | \\+ b.") == "a(A,B) :- A=B;\\+b(A,C),A=B\n");
  CHECK(log_of("a(G), [p] --> G.") == "a(A,B,C) :- phrase(A,B,D),C=[p|D]\n");
  CHECK(log_of("a --> \"hi\", 'hi'.") == "a(A,B) :- A=[104,105|C],hi(C,B)\n");
}

TEST_CASE("constants become numbers where they are written in an expression") {
  CHECK(rewritten("X is 1 + inf, Y = inf") == "A is 1+1.0Inf,B=inf");
  CHECK(rewritten("findall(X, \\+ X is random_float, _)") == "findall(A,\\+A is '$eval'(random_float),B)");
  CHECK(rewritten("maplist([X]>>(X < 2 * inf), [inf])") == "maplist([A]>>(A<2*1.0Inf),[inf])");
  CHECK(rewritten("aggregate_all(max(inf, inf), p(inf), _)") == "aggregate_all(max(1.0Inf,inf),p(inf),A)");
  CHECK(rewritten("assertz((p(inf) :- 1 < inf))") == "assertz((p(inf):-1<1.0Inf))");
  CHECK(rewritten("t(a > -inf, b: inf)") == "t(a> - 1.0Inf,b:inf)");
  CHECK(rewritten("write(a > -inf)") == "write(a> -inf)");
  CHECK(log_of("p :- holds(a < inf). holds(_).") == "p :- holds(a<inf)\nholds(A)\n");
}

TEST_CASE("a constant that may be a text is compared both ways") {
  CHECK(rewritten("G < inf") == "atom(A)->A<inf;A<1.0Inf");
  CHECK(rewritten("inf =\\= G") == "atom(A)->inf=\\=A;1.0Inf=\\=A");
  CHECK(rewritten("b < inf") == "b<inf");
  CHECK(rewritten("G + 1 < inf") == "A+1<1.0Inf");
  CHECK(rewritten("s:t(k: u(a < inf))") == "s:t(k:u(a<1.0Inf));s:t(k:u(a<inf))");
  CHECK(rewritten("t(a =\\= inf)") == "t(a=\\=inf,a=\\=1.0Inf)");
}

TEST_CASE("files") {
  const TemporaryFolder folder;
  Frontend f;
  SUBCASE("names are relative to the file, and cycles end") {
    folder.write("b.pl", ":- ensure_loaded(a). b. :- [a].");
    folder.write("c.pl", "c. :- initialization(go).");
    f.loader.load_file(folder.write("a.pl", ":- [b]. :- ensure_loaded(b). :- include(c). :- source(s, 's.db')."));
    CHECK(f.log() == "b\nc\nsource s|" + (folder.path() / "s.db").string() + "||\n:- go\n");
  }
  SUBCASE("a file that includes itself is an error") {
    f.loader.load_file(folder.write("a.pl", ":- include(a)."));
    CHECK(f.log().ends_with("includes itself\n"));
  }
  SUBCASE("loading again replaces only that file's clauses") {
    f.loader.load_file(folder.write("a.pl", "p(1)."));
    f.loader.load_file(folder.write("b.pl", "p(2)."));
    f.loader.load_file(folder.write("a.pl", "p(3)."));
    CHECK(f.log() == "p(1)\np(2)\ncleared p/1\np(2)\np(3)\n");
    CHECK(f.program.find({f.symbols.atom("p"), 1})->clauses.size() == 2);
  }
  SUBCASE("what is not a rule file is refused") {
    CHECK_THROWS_WITH(f.loader.load_file(folder.path() / "none"), Contains("No such file"));
    CHECK_THROWS_WITH(f.loader.load_file(folder.path()), Contains("directory"));
    CHECK_THROWS_WITH(f.loader.load_file(folder.write("a.db", "SQLite format 3")), Contains("SQLite database"));
  }
}

TEST_CASE("expansion hooks get one warning each") {
  Frontend f;
  f.logs_clauses = false;
  f.loader.load_text("hooks.pl", "term_expansion(a, b).\nterm_expansion(c, d).\nterm_expansion(e).");
  CHECK(f.log().starts_with("1:1: warning: term_expansion/2 is not applied"));
  CHECK(f.log().find('\n') == f.log().size() - 1);
}

TEST_CASE("a million facts") {
  Frontend f;
  f.logs_clauses = false;
  constexpr size_t kFacts = scaled(1000000);
  std::string facts;
  for (size_t i = 0; i < kFacts; ++i) facts += "edge(" + std::to_string(i) + ", 'some text', n).\n";
  f.loader.load_text("facts.pl", facts);
  CHECK(f.log().empty());
  CHECK(f.program.predicates().front().clauses.size() == kFacts);
}

}  // namespace
}  // namespace dbcall::test
