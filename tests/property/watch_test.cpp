#include <doctest/doctest.h>

#include "property/changing_case.hpp"
#include "support/client.hpp"
#include "support/watcher.hpp"

namespace dbcall::test::watching {

struct Way {
  DatabaseKind kind;
  Capture capture;
  std::string name;
};

// Watches the goals of a random case while another client makes its changes.
class Trial {
 public:
  Trial(uint64_t seed, const Way& way) : case_(changing_case(seed, seed % 4 == 0 ? 2 : 1, kBatches, false)) {
    std::vector<std::string> clocks;
    for (const std::string& sql : case_.start.sql) {
      const std::string name = "s" + std::to_string(databases_.size());
      databases_.push_back(make_database(databases_.empty() ? way.kind : DatabaseKind::Sqlite,
                                         sql + "CREATE TABLE clock (n INTEGER); INSERT INTO clock VALUES (0)"));
      options_.sources.push_back({name, databases_.back()->address()});
      clocks.push_back(name + ":clock(N)");
    }
    if (const auto& csv = case_.start.csv)
      options_.sources.push_back({"file", folder_.write(csv->file_name, csv->text)});
    fresh_.emplace(options_, case_.start.rules);
    // Once this has the batch's number, the watch has seen the whole batch in every source.
    goals_ = {join(clocks)};
    for (const RandomGoal& goal : case_.start.goals) {
      if (goal.approximate || goals_.size() > kMostGoals) continue;
      if (fresh_->error(goal.text).empty() && fresh_->stats.answers <= kMostAnswers) goals_.push_back(goal.text);
    }
    options_.access = Access::Write;
    watcher_.emplace(options_, case_.start.rules, goals_, WatchOptions{way.capture, 0.002});
  }
  ~Trial() {
    watcher_.reset();
    CHECK_NOTHROW(Session(options_).uninstall_capture());
  }
  Trial(const Trial&) = delete;
  Trial& operator=(const Trial&) = delete;

  // Returns how often the answers of a goal changed.
  size_t run() {
    size_t changes = 0;
    std::vector<std::string> before;
    for (size_t done = 0; done <= kBatches; ++done) {
      if (done > 0) commit(case_.batches[done - 1], done);
      const std::vector<std::string> expected = fresh_answers();
      if (expected.empty()) break;
      INFO(case_.describe(done));
      REQUIRE_MESSAGE(watcher_->reaches(expected[0]), watcher_->said(), watcher_->answers());
      for (size_t goal = 1; goal < goals_.size(); ++goal) {
        INFO(goals_[goal]);
        REQUIRE(watcher_->answers(goal) == expected[goal]);
        if (done > 0 && before[goal] != expected[goal]) ++changes;
      }
      before = expected;
    }
    return changes;
  }

 private:
  static constexpr size_t kBatches = 8;
  static constexpr size_t kMostGoals = 5;
  static constexpr size_t kMostAnswers = 300;

  void commit(const std::vector<RandomChange>& batch, size_t number) {
    for (const RandomChange& change : batch) {
      try {
        databases_.at(change.source.value_or(0))->execute(change.text);
      } catch (const std::runtime_error& refusal) {
        CHECK_MESSAGE(has(refusal.what(), "constraint"), change.text, ": ", std::string(refusal.what()));
      }
    }
    for (const auto& database : databases_) database->execute("UPDATE clock SET n = " + std::to_string(number));
  }

  // Nothing if one of the goals now raises an error.
  std::vector<std::string> fresh_answers() {
    std::vector<std::string> answers;
    try {
      for (const std::string& goal : goals_) answers.push_back(fresh_.value().answers(goal));
    } catch (const Error&) {
      answers.clear();
    }
    return answers;
  }

  ChangingCase case_;
  TemporaryFolder folder_;
  std::vector<std::unique_ptr<Database>> databases_;
  Options options_;
  std::vector<std::string> goals_;
  std::optional<Client> fresh_;
  std::optional<Watcher> watcher_;
};

TEST_CASE("after each batch, a watch has the answers of a fresh run") {
  const std::vector<Way> ways = {{DatabaseKind::Sqlite, Capture::Poll, "SQLite, poll"},
                                 {DatabaseKind::Sqlite, Capture::Trigger, "SQLite, trigger"},
                                 {DatabaseKind::Postgres, Capture::Poll, "PostgreSQL, poll"},
                                 {DatabaseKind::Postgres, Capture::Trigger, "PostgreSQL, trigger"},
                                 {DatabaseKind::Postgres, Capture::Log, "PostgreSQL, log"}};
  constexpr size_t kSeeds = 4;
  const std::vector<uint64_t> all = seeds(kSeeds);
  for (const Way& way : ways) {
    size_t changes = 0;
    for (const uint64_t seed : all) {
      INFO(way.name, ", DBCALL_SEED=", seed, " DBCALL_SEEDS=1");
      changes += Trial(seed, way).run();
    }
    if (all.size() >= kSeeds) CHECK(changes >= all.size());
  }
}

}  // namespace dbcall::test::watching
