#include <doctest/doctest.h>

#include "prolog/fixture.hpp"

namespace dbcall {

TEST_CASE("each argument of a meta-predicate is described") {
  PrologFixture prolog;
  for (const PredicateKey key : prolog.machine.keys()) {
    const std::string_view meta = prolog.machine.find(key).value().meta_arguments;
    INFO(write_key(key, prolog.symbols));
    CHECK((meta.empty() || meta.size() == key.arity));
  }
}

TEST_CASE("the optimiser learns what has effects") {
  PrologFixture prolog;
  const auto traits = [&](const char* name, uint32_t arity) {
    return prolog.machine.find(prolog.key(name, arity)).value();
  };
  CHECK(traits("format", 2).has_effects);
  CHECK(traits("random_between", 3).has_effects);
  CHECK(traits("must_be", 2).has_effects);
  CHECK_FALSE(traits("today", 1).has_effects);
  CHECK_FALSE(traits("distinct", 2).has_effects);
  CHECK(traits("aggregate", 3).meta_arguments == "?^?");
}

TEST_CASE("a user's definition changes nothing inside the library") {
  PrologFixture prolog("member(mine, _).  append(_, _, mine).  must_be(_, _) :- fail.");
  CHECK(prolog.answers("member(X, [a])") == "X = mine");
  CHECK(prolog.answers("aggregate(count, between(1, 2, K), N)") == "K = 1, N = 1; K = 2, N = 1");
  CHECK(prolog.answers("order_by([desc(X)], between(1, 2, X))") == "X = 2; X = 1");
}

TEST_CASE("messages go to the error stream") {
  PrologFixture prolog;
  prolog.answers(
      "format(user_error, '~a~n', [a]), print_message(warning, format('~d left', [2])), print_message(silent, x), "
      "debug(t, hidden, []), debug(t), debug(t, shown, []), writeln(user_output, b)");
  CHECK(prolog.error_output == "a\nWarning: 2 left\n% shown\n");
  CHECK(prolog.output == "b\n");
}

TEST_CASE("a variable keeps its name from one write to the next") {
  PrologFixture prolog;
  CHECK(prolog.answers(
            "_T = f(_X, _Y), term_to_atom(_X, _A), term_to_atom(_Y, _B), term_to_atom(_X, _A), _A \\== _B") == "true");
}

TEST_CASE("a grammar reads a long input") {
  PrologFixture prolog("xs --> [_], !, xs.  xs --> [].");
  CHECK(prolog.answers("numlist(1, 300000, _L), phrase(([_], xs), _L)") == "true");
}

TEST_CASE("text that would outgrow the memory limit stops the goal") {
  PrologFixture prolog("double(A) :- atom_concat(A, A, B), double(B).", 0, size_t{300} << 20);
  CHECK(prolog.error("double(a)").message.find("memory") != std::string::npos);
}

}  // namespace dbcall
