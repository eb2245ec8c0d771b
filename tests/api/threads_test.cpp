#include <doctest/doctest.h>

#include <future>
#include <thread>

#include "api/asking.hpp"

namespace dbcall::test {
namespace {

constexpr const char* kLedger = R"(
  CREATE TABLE entry (owner INTEGER NOT NULL, step INTEGER NOT NULL, PRIMARY KEY (owner, step));
)";
constexpr const char* kLedgerRules = R"(
  next(O, A, B) :- entry(O, A), entry(O, B), B =:= A + 1.
  later(O, A, B) :- next(O, A, B).
  later(O, A, C) :- later(O, A, B), next(O, B, C).
  small @ never entry(_, S), S > 100.
  summary(O, Text) :-
      aggregate_all(count, later(O, _, _), N), twice(N, M), _ is random(5) + 1 / 3.0, today(_),
      format(atom(Text), '~w:~2f', [O, M]).
)";

std::string keep_ledger(const std::string& address, int owner) {
  Session session({.sources = {{"db", address}}, .access = Access::Write});
  session.define({.name = "twice", .inputs = 1, .outputs = 1, .is_pure = true, .solve = [](auto inputs, auto& yield) {
                    yield({2 * inputs[0].integer().value_or(0)});
                  }});
  session.consult_text("ledger.pl", kLedgerRules);
  std::string summary;
  for (int step = 0; step < 5; ++step) {
    answers_to(session, {.text = "+entry(O, S)", .parameters = {{"O", owner}, {"S", step}}});
    summary = answers_to(session, {.text = "summary(O, Text)", .parameters = {{"O", owner}}});
  }
  return summary + ", " + error_of([&] { answers_to(session, {"X is 1 / 0"}); });
}

TEST_CASE("two sessions on two threads read and write one database") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    const auto database = make_database(kind, kLedger);
    auto first = std::async(std::launch::async, keep_ledger, database->address(), 1);
    auto second = std::async(std::launch::async, keep_ledger, database->address(), 2);
    CHECK(first.get() == "Text = '1:20.00', division by zero");
    CHECK(second.get() == "Text = '2:20.00', division by zero");
  }
}

TEST_CASE("another thread may cancel a session, but not use it") {
  std::promise<void> started;
  Session session({.on_output = [&](std::string_view /*text*/) { started.set_value(); }});
  Session bystander({});
  auto ended = std::async(std::launch::async,
                          [&] { return error_of([&] { answers_to(session, {"write(x), repeat, fail"}); }); });
  started.get_future().wait();
  const std::vector<std::function<void()>> uses = {
      [&] { answers_to(session, {"true"}); }, [&] { session.reload(); },   [&] { session.violations(); },
      [&] { session.forget_answers(); },      [&] { session.expect({}); }, [&] { session.file_goals(); },
      [&] { session.last_stats(); },          [&] { session.sql({"a"}); }};
  for (const auto& use : uses) CHECK(error_of(use).starts_with("another thread is using this session"));
  CHECK(session.progress().rows_read == 0);
  session.cancel();
  CHECK(answers_to(bystander, {"X = 1"}) == "X = 1");
  CHECK(ended.get() == "cancelled");
  CHECK(answers_to(session, {"X = 2"}) == "X = 2");
}

}  // namespace
}  // namespace dbcall::test
