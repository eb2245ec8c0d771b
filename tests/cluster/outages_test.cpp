#include <algorithm>
#include <chrono>
#include <thread>

#include "cluster/cluster.hpp"
#include "support/watcher.hpp"

namespace dbcall::test {
namespace {

using Fate = Relay::Fate;

// One server, which a session reaches through a relay.
struct Distant {
  Distant() {
    database->execute(
        "DROP SCHEMA public CASCADE; CREATE SCHEMA public; CREATE TABLE t AS SELECT generate_series(1, 20000) AS n; "
        "CREATE TABLE few (n integer); INSERT INTO few VALUES (1)");
  }
  Options options(double timeout = 0) const {
    return {.sources = {{"db", relay.address()}}, .timeout_seconds = timeout, .access = Access::Write};
  }
  // It stays so until it is told otherwise.
  void fall_silent_at(std::string word) {
    relay.judge_by([this, word = std::move(word)](std::string_view request) {
      if (request.find(word) != std::string_view::npos) relay.is_silent = true;
      return Fate::Pass;
    });
  }
  void speak_again() {
    relay.judge_by({});
    relay.is_silent = false;
  }

  std::unique_ptr<Database> database = connect_postgres(server(2).address("postgres"));
  Relay relay{database->address()};
};

// A user who cancels once the relay has fallen silent.
std::jthread canceller(Session& session, const Relay& relay) {
  return std::jthread([&session, &relay](const std::stop_token& stop) {
    while (!relay.is_silent && !stop.stop_requested()) std::this_thread::sleep_for(std::chrono::milliseconds(5));
    session.cancel();
  });
}

TEST_CASE_FIXTURE(Cluster, "a shard that is down fails the goals that need it, by name, until it is back") {
  Client client(options(), "");
  const std::string count = "aggregate_all(count, customer(id: _), N)";
  CHECK(client.answers(count) == "N = 600");
  server(2).crash();
  const std::string error = error_and_hint(client, count);
  CHECK_HAS(error, "source 'db': could not connect to server \"shard2\"");
  CHECK_HAS(error, "The server of a foreign table cannot be reached");
  CHECK(client.answers("customer(id: 7, name: N)") == "N = 'name 7'");
  server(2).start_again();
  CHECK(client.answers(count) == "N = 600");

  network(2).edit_by([](const std::string& answer) { return !has(answer, "name 450"); });
  CHECK_HAS(error_and_hint(client, "customer(name: N)"), "The server of a foreign table cannot be reached");
}

TEST_CASE_FIXTURE(Distant, "a connection that is cut amid rows gives an error, never fewer answers") {
  for (const Coupling coupling : {Coupling::Tight, Coupling::Loose, Coupling::Naive}) {
    Options chosen = options();
    chosen.coupling = coupling;
    Client client(chosen, "");
    CAPTURE(static_cast<int>(coupling));
    relay.edit_by([left = size_t{100'000}](std::string& answer) mutable {
      answer.resize(std::min(answer.size(), left));
      return (left -= answer.size()) > 0;
    });
    CHECK_HAS(client.error("t(N)"), "the connection was lost");
    relay.edit_by({});
    CHECK(client.rows("t(N)").size() == 20000);
  }
}

TEST_CASE_FIXTURE(Distant, "a server that crashes amid rows gives an error, and the session goes on after it") {
  Client client(options(), "");
  relay.judge_by([fetches = 0](std::string_view request) mutable {
    if (request.find("FETCH") != std::string_view::npos && ++fetches == 2) server(2).crash();
    return Fate::Pass;
  });
  CHECK_HAS(client.error("t(N)"), "the connection was lost");
  CHECK_HAS(client.error("t(N)"), "cannot connect");
  server(2).start_again();
  CHECK(client.rows("t(N)").size() == 20000);
}

TEST_CASE_FIXTURE(Distant, "a cancel ends a goal on a silent connection, though no request to cancel gets through") {
  Client client(options(), "");
  fall_silent_at("FETCH");
  {
    const std::jthread user = canceller(client.session, relay);
    CHECK_HAS(client.error("t(N)"), "cancelled");
  }
  speak_again();
  CHECK(client.answers("few(N)") == "N = 1");
}

TEST_CASE_FIXTURE(Distant, "silence after the last row does not keep a goal from ending") {
  Client client(options(), "");
  CHECK(client.answers("few(N)") == "N = 1");
  fall_silent_at("ROLLBACK");
  const std::jthread user = canceller(client.session, relay);
  CHECK(client.answers("few(N), N > 0") == "N = 1");
}

TEST_CASE_FIXTURE(Distant, "a time limit and connect_timeout end the wait for a greeting") {
  relay.is_silent = true;
  CHECK_HAS(Client(options(0.05), "").error("few(N)"), "the time limit");
  Client client({.sources = {{"db", relay.address() + "&connect_timeout=1"}}}, "");
  CHECK_HAS(client.error("few(N)"), "cannot connect: the server did not answer within 1 s");
}

TEST_CASE_FIXTURE(Distant, "a watch that waits on a silent connection can be cancelled") {
  Watcher watcher(options(), "", {"few(N)"}, {.capture = Capture::Trigger, .interval_seconds = 0.02});
  fall_silent_at("max_prepared_transactions");
  while (!relay.is_silent) std::this_thread::sleep_for(std::chrono::milliseconds(5));
  relay.is_down = true;
  CHECK(watcher.stop().empty());
}

TEST_CASE_FIXTURE(Distant, "a watch outlives a crash of its server under each capture") {
  std::vector<std::unique_ptr<Watcher>> watchers;
  for (const Capture capture : {Capture::Poll, Capture::Trigger, Capture::Log}) {
    watchers.push_back(std::make_unique<Watcher>(options(), "", std::vector<std::string>{"few(N)"},
                                                 WatchOptions{.capture = capture, .interval_seconds = 0.02}));
  }
  server(2).crash();
  for (const auto& watcher : watchers) CHECK(watcher->says("the watch waits, and tries again"));
  server(2).start_again();
  connect_postgres(database->address())->execute("UPDATE few SET n = 2");
  for (const auto& watcher : watchers) {
    CHECK(watcher->reaches("N = 2"));
    CHECK(watcher->batches() == std::vector<std::string>{"+N = 1", "+N = 2 -N = 1"});
    CHECK(watcher->stop().empty());
  }
}

TEST_CASE_FIXTURE(Distant, "two sessions on two threads read one server") {
  std::array<std::string, 2> answers;
  {
    std::vector<std::jthread> threads;
    for (std::string& answer : answers) {
      threads.emplace_back(
          [this, &answer] { answer = Client(*database, "").answers("aggregate_all(max(N), t(N), M)"); });
    }
  }
  for (const std::string& answer : answers) CHECK(answer == "M = 20000");
}

}  // namespace
}  // namespace dbcall::test
