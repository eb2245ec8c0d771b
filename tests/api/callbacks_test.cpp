#include <doctest/doctest.h>

#include <stdexcept>

#include "api/asking.hpp"

namespace dbcall::test {
namespace {

constexpr const char* kCounted = R"(
  CREATE TABLE n (i INTEGER PRIMARY KEY);
  WITH RECURSIVE c(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM c WHERE i < 70000) INSERT INTO n SELECT i FROM c;
)";
constexpr const char* kChain = R"(
  link(A, B) :- item(id: A), item(id: B), B =:= A + 1.
  path(A, B) :- link(A, B).
  path(A, C) :- path(A, B), link(B, C).
  noisy(I) :- item(id: I), write(I).
)";

struct Enough : std::runtime_error {
  Enough() : std::runtime_error("enough") {}
};

struct Changes : ChangeSink {
  void columns(const std::vector<std::vector<std::string>>& /*names*/) override {}
  void row(size_t /*goal*/, Change change, std::span<const Cell> cells) override {
    rows += (change == Change::Added ? "+" : "-") + cells[0].text();
  }
  void synced(const Stats& /*stats*/) override { on_sync(++syncs); }
  std::string rows;
  size_t syncs = 0;
  std::function<void(size_t)> on_sync;
};

TEST_CASE("a callback may run goals while rows are on their way") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    const auto database = make_database(kind, kCounted);
    Client client(*database, "");
    int64_t sum = 0;
    const Stats stats = client.session.run({"n(I)"}, [&](const Answer& answer) {
      sum += answer["I"].integer().value_or(0);
      if (answer["I"].integer() == 5) CHECK(client.answers("aggregate_all(max(_I), n(_I), M)") == "M = 70000");
    });
    CHECK(sum == int64_t{70000} * 70001 / 2);
    CHECK(stats.answers == 70000);
    CHECK(stats.statements == 2);
  }
}

TEST_CASE("goals nest in each way, and what a callback throws passes through") {
  in_each_way(kItems, kChain, [](Client& client) {
    Session& session = client.session;
    for (const std::string outer : {"item(id: I)", "noisy(I)", "(path(1, I) ; I = 1)"}) {
      CAPTURE(outer);
      size_t pairs = 0;
      const Stats stats = session.run({outer}, [&](const Answer& answer) {
        pairs += session.run({.text = "path(I, J), noisy(J)", .parameters = {{"I", answer["I"]}}}, {}).answers;
        CHECK(has(client.error("X is 1 / 0"), "division by zero"));
      });
      CHECK(stats.answers == 4);
      CHECK(pairs == 6);
      CHECK_THROWS_AS(session.run({outer}, [](const Answer&) { throw Enough(); }), Enough);
      CHECK(client.answers(outer) == "I = 1; I = 2; I = 3; I = 4");
    }
  });
}

TEST_CASE("rules that a callback consults hold for the next goal") {
  in_each_way(kItems, "cheap(I) :- item(id: I, price < 1).", [](Client& client) {
    client.session.run({"cheap(I)"},
                       [&](const Answer& /*answer*/) { client.session.consult_text("late.pl", "cheap(9)."); });
    CHECK(client.answers("cheap(I)") == "I = 1; I = 9");
  });
}

TEST_CASE("a refusal says whether the goal has committed") {
  const auto database = make_sqlite(kItems);
  Client client({.sources = {{"db", database->address()}}, .access = Access::Write}, R"(
    early @ on +item(id: 8) then reject(no).
    late(coupling: decoupled) @ on +item(id: 9) then reject(no).
  )");
  const auto has_committed = [&](const std::string& goal) -> std::optional<bool> {
    try {
      client.rows(goal);
    } catch (const Refused& refused) {
      return dynamic_cast<const RefusedAfterCommit*>(&refused) != nullptr;
    }
    return std::nullopt;
  };
  CHECK(has_committed("+item(id: 8)") == std::optional(false));
  CHECK(has_committed("+item(id: 9)") == std::optional(true));
  CHECK(client.answers("item(id: I), I > 4") == "I = 9");
}

TEST_CASE("a callback cannot take the session apart") {
  const auto database = make_sqlite(kItems);
  Client client({.sources = {{"db", database->address()}}, .access = Access::Write}, "");
  Session& session = client.session;
  const Stats stats = session.run({"item(id: I)"}, [&](const Answer& /*answer*/) {
    CHECK(error_of([&] { session.reload(); }) == "reload cannot be called from a callback");
    Changes changes;
    CHECK(has(error_of([&] { session.watch({{"item(id: I)"}}, {}, changes); }), "while a goal is running"));
    CHECK(has(error_of([&] { session.define({.name = "late"}); }), "from a callback"));
    CHECK(has(client.error("+item(id: 9)"), "cannot write while another is running"));
  });
  CHECK(stats.answers == 4);
  CHECK(client.answers("aggregate_all(count, item(id: _), N)") == "N = 4");
}

TEST_CASE("a watch follows its parameters, and misses nothing when its sink runs goals") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    const auto database = make_database(kind, kItems);
    Client client(*database, "");
    Changes sink;
    sink.on_sync = [&](size_t syncs) {
      if (sink.rows.ends_with("-3")) client.session.cancel();
      if (syncs == 1) database->execute("DELETE FROM item WHERE id = 3");
      client.error("item(id: 3)");
    };
    client.session.watch({{.text = "item(id: I, price: P), I < 4", .parameters = {{"P", 7}}}},
                         {.interval_seconds = 0.01}, sink);
    CHECK(sink.rows == "+3-3");
  }
}

TEST_CASE("a coupling that a callback sets holds once its goal has ended") {
  const auto database = make_sqlite(kItems);
  Client client(*database, "", Coupling::Loose);
  const auto count = [&] { return client.answers("aggregate_all(count, item(id: _), N)"); };
  const Stats stats = client.session.run({"item(id: I)"}, [&](const Answer& /*answer*/) {
    client.session.set_coupling(Coupling::Tight);
    CHECK(count() == "N = 4");
  });
  CHECK(stats.answers == 4);
  database->execute("DELETE FROM item WHERE id = 3");
  CHECK(count() == "N = 3");
}

TEST_CASE("a watch's sink may set the coupling and run another watch") {
  const auto database = make_sqlite(kItems);
  Client client(*database, "");
  Session& session = client.session;
  const WatchOptions often{.interval_seconds = 0.01};
  Changes inner;
  inner.on_sync = [&](size_t syncs) {
    syncs == 1 ? database->execute("DELETE FROM item WHERE id = 3") : session.cancel();
  };
  Changes outer;
  outer.on_sync = [&](size_t syncs) {
    if (syncs > 1) return session.cancel();
    session.set_coupling(Coupling::Naive);
    session.watch({{"item(id: I), I = 3"}}, often, inner);
  };
  session.watch({{"item(id: I, price: 7), I < 4"}}, often, outer);
  CHECK(inner.rows == "+3-3");
  CHECK(outer.rows == "+3-3");
}

TEST_CASE("a callback's goal may need a new snapshot while the old one is read") {
  const auto database = make_sqlite(std::string(kCounted) + kItems);
  Client client(*database, "", Coupling::Loose);
  const Stats stats = client.session.run({"n(I)"}, [&](const Answer& answer) {
    if (answer["I"].integer() == 5) CHECK(client.answers("item(id: 1, name: N)") == "N = pi");
  });
  CHECK(stats.answers == 70000);
  CHECK(client.answers("n(I), I > 69999") == "I = 70000");
}

TEST_CASE("the cache does not hide what a callback has asserted") {
  const auto database = make_sqlite(kItems);
  Client client(*database, ":- dynamic liked/1. liked(1). pick(I) :- liked(I), item(id: I).");
  client.session.run({"pick(I)"}, [&](const Answer& /*answer*/) { client.rows("assertz(liked(2))"); });
  CHECK(client.answers("pick(I)") == "I = 1; I = 2");
}

TEST_CASE("no answer follows a cancellation, and a cancelled reload changes nothing") {
  in_each_way(kItems, kChain, [](Client& client) {
    Session& session = client.session;
    size_t answers = 0;
    const auto stop = [&](const Answer& /*answer*/) {
      ++answers;
      session.cancel();
    };
    CHECK(error_of([&] { session.run({"item(id: I)"}, stop); }) == "cancelled");
    CHECK(answers == 1);
    session.cancel();
    CHECK(error_of([&] { session.reload(); }) == "cancelled");
    CHECK(client.answers("link(1, B)") == "B = 2");
  });
}

}  // namespace
}  // namespace dbcall::test
