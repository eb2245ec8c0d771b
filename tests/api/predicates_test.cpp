#include <doctest/doctest.h>

#include <stdexcept>

#include "api/asking.hpp"

namespace dbcall::test {
namespace {

using Inputs = std::span<const Cell>;
using Yield = NativePredicate::Yield;

NativePredicate divisors(bool is_pure = true) {
  return {
      .name = "divisor", .inputs = 1, .outputs = 1, .is_pure = is_pure, .solve = [](Inputs inputs, const Yield& yield) {
        const std::optional<int64_t> number = inputs[0].integer();
        if (!number || *number == 3) throw std::invalid_argument("not " + inputs[0].text());
        for (int64_t i = 1; i <= *number; ++i) {
          if (*number % i == 0) yield({i});
        }
      }};
}

constexpr const char* kDivisorRules = R"(
  factor(I, D) :- item(id: I), I =\= 3, divisor(I, D).
  :- table below/2.
  below(I, D) :- factor(I, D), D < I.
  below(I, E) :- below(I, D), divisor(D, E).
  :- forward even/1.
  even(I) :- factor(I, 2).
)";

TEST_CASE("a predicate in C++ answers alike wherever it is called") {
  for (const bool is_pure : {true, false}) {
    in_each_way(kItems, kDivisorRules, [&](Client& client) {
      client.session.define(divisors(is_pure));
      CHECK(client.answers("factor(4, D)") == "D = 1; D = 2; D = 4");
      CHECK(client.answers("aggregate_all(count, factor(_, _), N)") == "N = 6");
      CHECK(client.answers("findall(_D, divisor(6, _D), L)") == "L = [1,2,3,6]");
      CHECK(client.answers("item(id: I), I < 3, \\+ divisor(I, 2)") == "I = 1");
      CHECK(client.answers("below(4, D)") == "D = 1; D = 2");
      CHECK(client.answers("even(I)") == "I = 2; I = 4");
      CHECK(client.answers("maplist(divisor, [1, 1], L), \\+ divisor(2, f(_))") == "L = [1,1]");
      // Prolog stops before the row that throws, so no plan may report it.
      CHECK(client.answers("once((item(id: I), divisor(I, 2)))") == "I = 2");
      CHECK(client.error("item(id: I), divisor(I, D)") == "divisor/2 failed: not 3");
      CHECK(client.answers("catch(divisor(a, _), error(native_error(What), _), true)") == "What = 'not a'");
      CHECK(client.error("divisor(f(_), D)") == "argument 1 of divisor/2 is not bound here");
    });
  }
}

TEST_CASE("only a pure predicate is planned and cached") {
  const auto database = make_sqlite(kItems);
  Client client(*database, "");
  int64_t calls = 0;
  const auto count = [&](Inputs /*inputs*/, const Yield& yield) { yield({++calls}); };
  client.session.define({.name = "kept", .inputs = 1, .outputs = 1, .is_pure = true, .solve = count});
  client.session.define({.name = "ticket", .inputs = 1, .outputs = 1, .solve = count});
  const std::string first = client.answers("item(price: P), kept(P, N)");
  CHECK(calls == 3);
  CHECK(client.answers("item(price: P), kept(P, N)") == first);
  CHECK(client.stats.statements == 0);
  calls = 0;
  CHECK(client.answers("item(price: 7, id: I), ticket(7, N)") == "I = 3, N = 1; I = 4, N = 2");
  CHECK(client.answers("item(price: 7, id: I), ticket(7, N)") == "I = 3, N = 3; I = 4, N = 4");
}

TEST_CASE("a predicate in C++ serves constraints, proofs and reloaded rules") {
  const auto database = make_sqlite(kItems);
  Session session({.sources = {{"db", database->address()}}, .access = Access::Write});
  session.define(divisors());
  session.consult_text("rules.pl", "no_fives @ never item(id: I), I > 3, divisor(I, 5).");
  CHECK_THROWS_AS(answers_to(session, {"+item(id: 10)"}), Refused);
  session.reload();
  CHECK(answers_to(session, {"+item(id: 8)"}) == "true");
  CHECK_THROWS_AS(answers_to(session, {"+item(id: 15)"}), Refused);
  CHECK(session.check({}).empty());
  std::string text;
  for (const char* goal : {"item(id: 8), divisor(8, 4)", "item(id: 8), divisor(8, 5)"})
    session.why({goal}, Notation::Text, [&](std::string_view lines) { text += lines; });
  CHECK(has(text, "divisor(8, 4)"));
  CHECK(has(text, "divisor(8, 5)"));
  const std::string plan = session.explain({"item(id: I), I > 3, divisor(I, 4)"});
  CHECK_MESSAGE(!has(text + plan, "$native"), text, plan);
  CHECK_MESSAGE(!has(text + plan, ":divisor"), text, plan);
}

TEST_CASE("a predicate in C++ keeps its name to itself") {
  Client client(Options{}, "taken(1, 2). m:labelled(1, 2).");
  Session& session = client.session;
  const auto define = [&](const std::string& name, size_t inputs = 1) {
    return error_of([&] {
      session.define(
          {.name = name, .inputs = inputs, .outputs = 1, .solve = [](Inputs, const Yield& yield) { yield({"mine"}); }});
    });
  };
  CHECK(define("taken") == "taken/2 is already defined");
  CHECK(define("labelled") == "labelled/2 is already defined, as m:labelled/2");
  CHECK(has(define("is"), "cannot redefine"));
  CHECK(has(define(","), "cannot redefine"));
  CHECK(has(define("$goal"), "start with $"));
  CHECK(has(define("wide", SIZE_MAX), "at most 1024 arguments"));
  CHECK(has(error_of([&] { session.define({.name = "empty"}); }), "has no function"));
  CHECK(define("last").empty());
  CHECK(define("last") == "last/2 is already defined");
  CHECK(has(error_of([&] { session.consult_text("more.pl", "last(a, b)."); }), "cannot redefine"));
  CHECK(has(error_of([&] { session.consult_text("label.pl", "m:last(a, b)."); }), "cannot redefine"));
  for (const std::string change : {"assertz(last(a, b))", "dynamic(last/2)"})
    CHECK(client.answers("catch(" + change + ", error(permission_error(To, _, _), _), true)") == "To = modify");
  CHECK(client.answers("last([a], X)") == "X = mine");
}

TEST_CASE("a predicate in C++ that misbehaves ends its goal, and no more") {
  Client client(Options{}, "");
  Session& session = client.session;
  const auto error_from = [&](const std::string& name, const std::function<void(const Yield&)>& work) {
    session.define({.name = name, .outputs = 1, .solve = [work](Inputs, const Yield& yield) { work(yield); }});
    return client.error(name + "(X)");
  };
  CHECK(error_from("two", [](const Yield& yield) { yield({1, 2}); }) == "two/1 yields 2 values, but has 1 outputs");
  CHECK(error_from("bytes", [](const Yield& yield) { yield({"\xff"}); }) == "a result of bytes/1 is not valid UTF-8");
  CHECK(has(error_from("nested", [&](const Yield&) { client.rows("true"); }), "cannot use its session"));
  CHECK(error_from("endless", [&](const Yield& yield) {
          for (session.cancel();;) yield({1});
        }) == "cancelled");
  CHECK(error_from("deaf", [&](const Yield& yield) {
          session.cancel();
          CHECK_THROWS(yield({1}));
        }) == "cancelled");
  CHECK(has(error_from("careless",
                       [](const Yield& yield) {
                         CHECK_THROWS(yield({"\xff"}));
                         yield({1});
                       }),
            "UTF-8"));
  CHECK_THROWS_AS(error_from("odd", [](const Yield&) { throw 7; }), int);
  CHECK(client.answers("X = 1") == "X = 1");
}

TEST_CASE("a predicate in C++ takes column names, before or after it is defined") {
  for (const bool is_defined_first : {true, false}) {
    Client client(Options{}, "");
    if (is_defined_first) client.session.define(divisors());
    client.session.consult_text("columns.pl", ":- columns(divisor, [whole, part]).");
    if (!is_defined_first) client.session.define(divisors());
    CHECK(client.answers("divisor(part: D, whole: 2)") == "D = 1; D = 2");
    client.session.reload();
    CHECK(client.answers("divisor(part: D, whole: 2)") == "D = 1; D = 2");
  }
}

}  // namespace
}  // namespace dbcall::test
