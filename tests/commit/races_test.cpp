#include <algorithm>
#include <array>
#include <barrier>
#include <thread>

#include "commit/banks.hpp"
#include "support/relay.hpp"

namespace dbcall::test::races {
namespace {

constexpr int kRounds = 6;

// Each racer has a session of its own, on a thread. The second names the sources in the opposite order.
class Race {
 public:
  Race(const Banks& banks, const std::string& rules) {
    Options options = banks.options(Access::Write);
    for (auto& racer : racers_) {
      racer = std::make_unique<Client>(options, rules);
      std::reverse(options.sources.begin(), options.sources.end());
    }
  }

  Client& operator[](size_t racer) const { return *racers_[racer]; }
  // Returns their faults.
  std::array<std::string, 2> run(const std::string& first, const std::string& second) const {
    std::array<std::string, 2> faults;
    std::barrier start(2);
    std::thread other([&] {
      start.arrive_and_wait();
      faults[1] = fault_of(*racers_[1], second);
    });
    start.arrive_and_wait();
    faults[0] = fault_of(*racers_[0], first);
    other.join();
    return faults;
  }

 private:
  std::array<std::unique_ptr<Client>, 2> racers_;
};

// The loop keeps each transaction open for long enough that the two overlap.
constexpr const char* kRules = R"(
  dawdle :- forall(between(1, 5000, X), X > 0).
  add(Db, Id, Sum) :- Db:account(Id, Old), dawdle, New is Old + Sum, update(Db:account(id: Id), [balance: New]).
  solvent @ never aggregate_all(sum(B), _:account(_, B), Total), Total < 0.)";

TEST_CASE("two writers cannot together break a constraint that each alone keeps") {
  for (const std::string kinds : {"s", "w", "p", "sw", "pp", "ps"}) {
    CAPTURE(kinds);
    const Banks banks(kinds);
    const bool is_one = banks.size() == 1;
    if (is_one) banks[0].execute("INSERT INTO account VALUES (2, 100)");
    const Race race(banks, kRules);
    for (int round = 0; round < kRounds; ++round, banks.reset()) {
      const auto faults = race.run("add(a, 1, -150)", is_one ? "add(a, 2, -150)" : "add(b, 1, -150)");
      CHECK(faults[0].empty() != faults[1].empty());
      CHECK_HAS(faults[0] + faults[1], "solvent");
      for (const size_t racer : {0, 1}) {
        REQUIRE(race[racer].answers("aggregate_all(sum(B), _:account(_, B), Total)") == "Total = 50");
      }
    }
  }
}

TEST_CASE("writers that race lose no update, and take no commit that is under way for one that has stopped") {
  for (const std::string kinds : {"s", "p", "ss", "ww", "pp", "wp"}) {
    CAPTURE(kinds);
    const Banks banks(kinds);
    const bool is_one = banks.size() == 1;
    const Race race(banks, kRules);
    for (int round = 0; round < kRounds; ++round) {
      const auto faults = race.run(is_one ? "add(a, 1, 3)" : "add(a, 1, 3), add(b, 1, -3)",
                                   is_one ? "add(a, 1, -1)" : "transaction([add(b, 1, 1), add(a, 1, -1)])");
      REQUIRE(faults[0] + faults[1] == "");
    }
    CHECK(race[0].answers("Db:account(_, B)") == (is_one ? "Db = a, B = 112" : "Db = a, B = 112; Db = b, B = 88"));
    CHECK(race[0].warnings + race[1].warnings == "");
    CHECK(banks.records() == 0);
  }
}

TEST_CASE("two recoverers finish a transaction once") {
  for (const std::string kinds : {"ws", "psp"}) {
    CAPTURE(kinds);
    const Banks banks(kinds);
    for (int round = 0; round < kRounds / 2; ++round, banks.reset()) {
      banks.pay_and_die_after_commits(1);
      const Race race(banks, "");
      const auto faults = race.run("-a:entry(none)", "b:account(_, _)");
      CHECK(faults[0] + faults[1] == "");
      CHECK(has(race[0].warnings, "is now finished") != has(race[1].warnings, "is now finished"));
      REQUIRE(banks.state() == banks.all('1'));
      CHECK(banks.records() == 0);
    }
  }
}

TEST_CASE("a writer that starts between the two commits of a live one waits for it") {
  const Banks banks("sp");
  Relay relay(banks[1].address());
  Options options = banks.options(Access::Write);
  options.sources[1].address = relay.address();
  Client paying(options, "");
  Client late(banks.options(Access::Write), kRules);
  std::string fault;
  std::thread thread;
  relay.judge_by([&](std::string_view request) {
    if (!Relay::is_commit(request) || thread.joinable()) return Relay::Fate::Pass;
    thread = std::thread([&] { fault = fault_of(late, "add(b, 1, 5)"); });
    while (cell_of(banks[1].address(), "SELECT count(*) FROM pg_locks WHERE NOT granted") == "0")
      std::this_thread::yield();
    return Relay::Fate::Pass;
  });
  paying.rows(banks.payment());
  thread.join();
  CHECK(fault + late.warnings == "");
  CHECK(late.answers("b:account(_, B), aggregate_all(count, b:audit(_), N)") == "B = 75, N = 1");
}

// The source reports a conflict for the first attempts, as it would after a deadlock with another client.
std::string conflicts(int count) {
  return R"(CREATE SEQUENCE attempts;
    CREATE FUNCTION clash() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
      IF nextval('attempts') <= )" +
         std::to_string(count) + R"( THEN RAISE deadlock_detected; END IF;
      RETURN NULL;
    END $$;
    CREATE CONSTRAINT TRIGGER clash AFTER UPDATE ON account INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION clash())";
}

TEST_CASE("a conflict is tried again a bounded number of times, and repeats no question, answer or output") {
  for (const int count : {2, 1'000'000}) {
    const Banks banks("sp");
    banks[1].execute(conflicts(count));
    int questions = 0;
    Options options = banks.options(Access::Write);
    options.on_question = [&](const Question& /*question*/) { return std::to_string(++questions); };
    Client client(options, std::string(kRules) + "\n:- dynamic paid/1.");
    const std::string goal = "ask(sum, 'How much?', number, S), write(paying), add(a, 1, S), add(b, 1, -S), +paid(S)";
    if (count == 2) {
      CHECK(client.rows(goal) == std::vector<std::string>{"S = 1"});
      CHECK(client.output == "paying");
      CHECK(cell_of(banks[1].address(), "SELECT last_value FROM attempts") == "3");
      CHECK(client.answers("a:account(_, A), b:account(_, B), findall(S, paid(S), L)") == "A = 101, B = 99, L = [1]");
    } else {
      CHECK(fault_of(client, goal).starts_with("refused"));
      CHECK(banks.state() == "00");
      CHECK(client.answers("paid(S)") == "");
    }
    CHECK(questions == 1);
  }
}

}  // namespace
}  // namespace dbcall::test::races
