#include <csignal>
#include <set>
#include <utility>

#include "cli/program.hpp"
#include "commit/banks.hpp"
#include "support/relay.hpp"
#include "support/sanitizers.hpp"

namespace dbcall::test::faults {
namespace {

using Fate = Relay::Fate;

// Returns what it said.
std::string start(const Banks& banks, Access access) {
  Client client(banks.options(access), "");
  client.error("a:account(_, _)");
  return client.warnings;
}

// A session that reaches one of the banks through a relay.
struct Remote {
  Remote(const Banks& banks, size_t place) : relay(banks[place].address()), client(options(banks, place), "") {}
  Options options(const Banks& banks, size_t place) const {
    Options options = banks.options(Access::Write);
    options.sources[place].address = relay.address();
    return options;
  }
  void at_first_commit(std::function<Fate()> act) {
    relay.judge_by([act = std::move(act), is_first = true](std::string_view request) mutable {
      return Relay::is_commit(request) && std::exchange(is_first, false) ? act() : Fate::Pass;
    });
  }
  // Only of a commit does it matter whether the request or its answer is lost.
  void fail_after(std::atomic<int>& requests_left, Fate fate) {
    relay.judge_by([&requests_left, fate](std::string_view request) {
      const bool counts = fate == Fate::LoseRequest || Relay::is_commit(request);
      return counts && --requests_left == 0 ? fate : Fate::Pass;
    });
  }

  Relay relay;
  Client client;
};

TEST_CASE("a process that is killed at any step of a commit leaves nothing torn, lost or doubled") {
  for (const std::string kinds : {"ss", "ww", "pp", "wps"}) {
    const Banks banks(kinds);
    std::set<std::string> seen;
    for (int step = 1; banks.pay_and_die_at(step); ++step) {
      CAPTURE(kinds);
      CAPTURE(step);
      const std::string left = banks.state();
      const bool is_torn = left != banks.all(left[0]);
      if (seen.insert(left).second) {
        CHECK(has(start(banks, Access::ReadOnly), "is unfinished") == is_torn);
        REQUIRE(banks.state() == left);
      }
      CHECK(has(start(banks, Access::Write), "is now finished") == is_torn);
      REQUIRE(banks.state() == banks.all(left[0]));
      REQUIRE(banks.records() == 0);
      banks.reset();
    }
    CHECK(seen.size() == banks.size() + 1);
    CHECK(banks.state() == banks.all('1'));
    CHECK(banks.records() == 0);
  }
}

TEST_CASE("a process that is killed at any step of a recovery leaves the rest to the next") {
  for (const std::string kinds : {"ws", "pps"}) {
    const Banks banks(kinds);
    int step = 0;
    for (bool died = true; died; banks.reset()) {
      CAPTURE(kinds);
      banks.pay_and_die_after_commits(1);
      died = banks.recover_and_die_at(++step);
      CAPTURE(step);
      if (died) start(banks, Access::Write);
      REQUIRE(banks.state() == banks.all('1'));
      REQUIRE(banks.records() == 0);
    }
    CHECK(step > 10);
  }
}

TEST_CASE("a connection that drops at any request of a transaction leaves it whole, and the report is true") {
  const std::vector<std::pair<std::string, size_t>> cases = {{"p", 0}, {"pw", 0}, {"pp", 1}, {"sps", 1}};
  for (const auto& next : cases) {
    const Banks banks(next.first);
    Remote remote(banks, next.second);
    std::set<std::string> seen;
    for (const Fate fate : {Fate::LoseRequest, Fate::LoseAnswer}) {
      std::atomic<int> left = 0;
      for (int step = 1; left <= 0; step += kSanitized ? 3 : 1) {
        CAPTURE(next.first);
        CAPTURE(step);
        remote.client.rows("true");  // which connects again
        banks.reset();
        left = step;
        remote.fail_after(left, fate);
        const std::string fault = fault_of(remote.client, banks.payment());
        remote.relay.judge_by({});
        CAPTURE(fault);
        REQUIRE(banks.state() == banks.all(fault.empty() ? '1' : '0'));
        CHECK(!has(fault, "refused"));
        seen.insert(fault.empty() ? "committed" : "failed");
      }
    }
    CHECK(seen.size() == 2);
    CHECK(banks.records() == 0);
  }
}

TEST_CASE("a connection that drops at any request of a recovery leaves the rest to the next transaction") {
  const Banks banks("wp");
  Remote remote(banks, 1);
  remote.client.rows("true");
  for (const Fate fate : {Fate::LoseRequest, Fate::LoseAnswer}) {
    std::atomic<int> left = 0;
    for (int step = 1; left <= 0; step += kSanitized ? 3 : 1) {
      CAPTURE(step);
      banks.pay_and_die_after_commits(1);
      left = step;
      remote.fail_after(left, fate);
      fault_of(remote.client, "-a:entry(none)");
      remote.relay.judge_by({});
      REQUIRE(fault_of(remote.client, "-a:entry(none)") == "");
      REQUIRE(banks.state() == "11");
      banks.reset();
    }
  }
}

TEST_CASE("a commit that the server never got, on a connection that it thinks is open, is settled") {
  const Banks banks("pp");
  for (const size_t place : {0, 1}) {
    Remote remote(banks, place);
    remote.at_first_commit([] { return Fate::Strand; });
    const std::string fault = fault_of(remote.client, banks.payment());
    CHECK(has(fault, "did not commit") == (place == 0));
    CHECK(banks.state() == (place == 0 ? "00" : "11"));
  }
}

TEST_CASE("a server that stays away after a commit is reported as it is") {
  for (const size_t place : {0, 1}) {
    const Banks banks(place == 0 ? "ps" : "sp");
    Remote remote(banks, place);
    remote.at_first_commit([&] {
      remote.relay.is_down = true;
      return place == 0 ? Fate::LoseAnswer : Fate::LoseRequest;
    });
    const Impatience impatience(remote.client.session, remote.relay.is_down);
    const std::string fault = fault_of(remote.client, banks.payment());
    CHECK_HAS(fault, place == 0 ? "it is not known whether" : "is unfinished: it has committed in 'a'");
    CHECK_HAS(fault, "next start with --write");
    CHECK(!has(fault, "refused"));
    CHECK(banks.state() == "10");
    start(banks, Access::Write);
    CHECK(banks.state() == "11");
  }
}

TEST_CASE("a goal that is cancelled between two commits still finishes its transaction") {
  const Banks banks("pp");
  Remote remote(banks, 0);
  remote.at_first_commit([&] {
    remote.client.session.cancel();
    return Fate::Pass;
  });
  const std::string fault = fault_of(remote.client, banks.payment());
  CHECK(banks.state() == (fault.empty() ? "11" : "00"));
}

TEST_CASE("the command, killed between two commits, is finished by the next start with --write") {
  const Banks banks("sp");
  Relay relay(banks[1].address());
  const auto command = [&](const std::string& address, const std::string& goal, bool writes) {
    auto words = Shop::command({"run", "--db", "a=a.db", "--db", "b=" + address, "-q", goal});
    if (writes) words.emplace_back("--write");
    return words;
  };
  std::atomic<Process*> victim = nullptr;
  relay.judge_by([&](std::string_view request) {
    if (!Relay::is_commit(request)) return Fate::Pass;
    while (victim == nullptr) std::this_thread::yield();
    victim.load()->send(SIGKILL);
    return Fate::LoseRequest;
  });
  Process paying(banks.folder(), command(relay.address(), banks.payment(), true));
  victim = &paying;
  REQUIRE(paying.wait().status == -SIGKILL);

  const Result reading = Process(banks.folder(), command(banks[1].address(), "b:account(_, B)", false)).wait();
  CHECK(reading.status == 0);
  CHECK(reading.out == "B\n100\n");
  CHECK_HAS(reading.err, "is unfinished: it has committed in 'a', but not yet in 'b'");

  for (const bool is_first : {true, false}) {
    const Result writing = Process(banks.folder(), command(banks[1].address(), "b:account(_, B)", true)).wait();
    CHECK(writing.status == 0);
    CHECK(writing.out == "B\n70\n");
    CHECK(has(writing.err, "is now finished") == is_first);
    CHECK(banks.state() == "11");
  }
}

}  // namespace
}  // namespace dbcall::test::faults
