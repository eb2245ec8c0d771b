#include <doctest/doctest.h>

#include <cmath>
#include <limits>

#include "api/asking.hpp"

namespace dbcall::test {
namespace {

std::string given(Session& session, const std::string& text, Datum value) {
  return answers_to(session, {.text = text, .parameters = {{"P", std::move(value)}}});
}

TEST_CASE("a parameter is a value, whatever it spells") {
  in_each_way(kItems, "named(N, I) :- item(id: I, name: N).", [](Client& client) {
    Session& session = client.session;
    CHECK(given(session, "named(P, I)", "o'x); DROP TABLE item; --") == "I = 2");
    CHECK(given(session, "named(P, I)", "pi") == "I = 1");
    CHECK(given(session, "named(P, I)", "null") == "I = 4");
    CHECK(given(session, "named(P, I)", nullptr) == "I = 3");
    CHECK(given(session, "named(P, I)", "X").empty());
    CHECK(given(session, "named(P, I)", std::string("p\0i", 3)).empty());
    CHECK(given(session, "item(id: P)", "1").empty());
    CHECK(given(session, "item(id: I, price: P)", 0.1) == "I = 1");
    CHECK(given(session, "item(id: I, price > P)", Datum::number("7.00")) == "I = 2");
    CHECK(given(session, "item(id: I, name > P)", "e") == "I = 1; I = 2; I = 4");
    CHECK(given(session, "item(id: I, sold: P)", false) == "I = 2");
    CHECK(given(session, "member(I, P), item(id: I)", Datum::list({4, 9, 1})) == "I = 1; I = 4");
    CHECK(given(session, "item(id: 1, P: V)", "price") == "V = 0.1");
    for (const std::string test : {"name = P", "name: P", "name = value(P)", "(id > 0, member(name, [P]))"}) {
      const std::string goal = "algebra(project([id], select(" + test + ", item)), R)";
      CHECK_MESSAGE(given(session, goal, "name").empty(), test);
      CHECK_MESSAGE(given(session, goal, "pi") == "R = [1]", test);
    }
    CHECK(has(error_of([&] { given(session, "item(id: 1), X is P + 1", "pi"); }), "expected a number"));
  });
}

TEST_CASE("a parameter is sent to the source, and each method takes it") {
  const auto database = make_sqlite(kItems);
  Client client({.sources = {{"db", database->address()}}, .access = Access::Write}, "?- item(id: P, price: X).");
  Session& session = client.session;
  Goal goal = session.file_goals().at(0);
  goal.parameters = {{"P", 2}};
  CHECK(answers_to(session, goal) == "X = 19.99");
  CHECK(session.last_stats().rows_fetched == 1);
  CHECK(has(session.sql(goal), "= 2"));
  CHECK(session.check({goal}).empty());
  std::string proof;
  session.why(goal, Notation::Text, [&](std::string_view lines) { proof += lines; });
  CHECK(has(proof, "19.99"));
  goal.parameters = {{"P", 3}};
  CHECK(answers_to(session, goal) == "X = 7");
  CHECK(given(session, "+item(id: 5, name: P)", "a', 'b") == "true");
  CHECK(client.answers("item(id: 5, name: N)") == "N = 'a\\', \\'b'");
}

TEST_CASE("a wrong parameter is named") {
  Session session({});
  const auto error = [&](std::vector<Parameter> parameters) {
    return error_of([&] { answers_to(session, {.text = "X = City, _ = 1", .parameters = std::move(parameters)}); });
  };
  CHECK(error({{"Ctiy", 1}}) == "the parameter Ctiy names no variable of this goal. Did you mean City?");
  CHECK(error({{"_", 1}}) == "the parameter _ names no variable of this goal");
  CHECK(error({{"City", 1}, {"City", 1}}) == "the parameter City is given twice");
  CHECK(error({{"City", "\xff"}}) == "the parameter City is not valid UTF-8");
  CHECK(error({{"City", Datum::number("1,5")}}) == "the parameter City is not a number: '1,5'");
  CHECK(has(error({{"City", Datum::number(std::string(39, '7'))}}), "at most 38 digits"));
  CHECK(has(error_of([&] { answers_to(session, {.text = "true", .file_goal = 1}); }), "no longer"));
}

TEST_CASE("data keep their values on the way in and out") {
  Session session({});
  CHECK(given(session, "X = P", std::numeric_limits<uint64_t>::max()) == "X = 18446744073709551615");
  CHECK(given(session, "X = P", 2.0) == "X = 2");
  CHECK(given(session, "X = P", static_cast<const char*>(nullptr)) == "X = null");
  const Datum nested = Datum::list({Datum::list({}), Datum::list({1, Datum::list({"a b"})}), nullptr, true});
  CHECK(given(session, "X = P", nested) == "X = [[],[1,['a b']],null,true]");

  Datum copy;
  session.run({.text = "X = P", .parameters = {{"P", nested}}}, [&](const Answer& answer) { copy = answer["X"]; });
  Session other({});
  CHECK(given(other, "X = P", copy) == "X = [[],[1,['a b']],null,true]");
  CHECK(has(error_of([&] { session.run({"X = [f(1)]"}, [&](const Answer& answer) { copy = answer["X"]; }); }), "f(1)"));

  for (const double real : {0.1, -1e-300, 1.7976931348623157e308, std::numeric_limits<double>::infinity()}) {
    double found = 0;
    session.run({.text = "X = P", .parameters = {{"P", real}}},
                [&](const Answer& answer) { found = answer["X"].real().value_or(0); });
    CHECK(found == real);
  }
}

TEST_CASE("a cell is read only as what it is") {
  Session session({});
  std::vector<Cell> cells;
  session.run({"A = -9223372036854775808, B = 9223372036854775808, C = 2.5, D = '1', E = false, F = null"},
              [&](const Answer& answer) {
                cells.assign(answer.cells().begin(), answer.cells().end());
                CHECK(error_of([&] { answer["AA"]; }).starts_with("the answers have no variable AA"));
              });
  REQUIRE(cells.size() == 6);
  CHECK(cells[0].integer() == std::numeric_limits<int64_t>::min());
  CHECK(!cells[1].integer());
  CHECK(cells[1].real() == std::ldexp(1.0, 63));
  CHECK(!cells[2].integer());
  CHECK(cells[2].real() == 2.5);
  CHECK((!cells[3].integer() && !cells[3].real() && !cells[3].boolean()));
  CHECK(cells[4].boolean() == std::optional(false));
  CHECK((!cells[5].integer() && !cells[5].real() && !cells[5].boolean()));
}

TEST_CASE("a goal of a file never stands for another that took its place") {
  const TemporaryFolder folder;
  folder.write("goals.pl", "?- X = 1.");
  Session session({});
  session.consult_file((folder.path() / "goals.pl").string());
  const Goal goal = session.file_goals().at(0);
  session.reload();
  CHECK(answers_to(session, goal) == "X = 1");
  folder.write("goals.pl", "?- X = 2.");
  session.reload();
  CHECK(has(error_of([&] { answers_to(session, goal); }), "no longer"));
}

}  // namespace
}  // namespace dbcall::test
