#include <doctest/doctest.h>

#include <set>

#include "property/outcome.hpp"
#include "property/random.hpp"
#include "property/ways.hpp"
#include "support/databases.hpp"

namespace dbcall::test {
namespace {

constexpr uint64_t kDefaultSeeds = 12;
// Goals that cost naive coupling more are left out, to spend the time on more cases.
constexpr size_t kMostStatements = 250;
constexpr size_t kMostRecursiveStatements = 600;
constexpr size_t kMostAnswers = 500;
constexpr size_t kMostSources = 3;

// An optimised run need not evaluate what no answer depends on, so it may miss an error, but never adds one.
bool agrees(const Outcome& oracle, const Outcome& other, Coupling coupling) {
  if (oracle.error) return other.error || coupling != Coupling::Naive;
  return !other.error && other.answers == oracle.answers && other.output == oracle.output;
}

std::string source_name(size_t number) { return "s" + std::to_string(number); }

// A case's tables, in databases of these kinds.
struct Deployment {
  Deployment(const std::vector<std::string>& sql, const std::vector<DatabaseKind>& kinds,
             const std::optional<CsvTable>& csv = {}) {
    for (size_t i = 0; i < sql.size(); ++i) {
      databases.push_back(make_database(kinds[i], sql[i]));
      sources.push_back({source_name(i), databases.back()->address()});
      description += (i > 0 ? ", " : "") + std::string(name_of(kinds[i]));
      has_postgres |= kinds[i] == DatabaseKind::Postgres;
    }
    if (csv) sources.push_back({"file", folder.write(csv->file_name, csv->text)});
  }

  TemporaryFolder folder;
  std::vector<std::unique_ptr<Database>> databases;
  std::vector<SourceOption> sources;
  std::string description;
  bool has_postgres = false;
};

// To be quick, several sources have a single pass switched off only under tight coupling.
bool is_tried(const Way& way, const Deployment& deployment) {
  if (deployment.has_postgres && !way.is_tried_on_postgres) return false;
  return deployment.sources.size() == 1 || way.coupling != Coupling::Loose || way.disabled_passes.size() != 1;
}

struct Tally {
  size_t goals = 0;
  size_t answered = 0;
  size_t errors = 0;
  size_t cache_hits = 0;
};

class Trial {
 public:
  Trial(uint64_t seed, RandomCase made, Tally& tally) : seed_(seed), case_(std::move(made)), tally_(tally) {}

  void run(const std::vector<Way>& ways, size_t most_statements) {
    try {
      consult_oracle(Deployment({join(case_.sql, "") + (case_.csv ? case_.csv->sql : "")}, {DatabaseKind::Sqlite}),
                     most_statements);
      std::vector kinds(case_.sql.size(), DatabaseKind::Sqlite);
      compare_on(Deployment(case_.sql, kinds, case_.csv), ways);
      // One source is on PostgreSQL, and any others are there or not.
      Random random(seed_);
      for (DatabaseKind& kind : kinds) kind = random.percent(25) ? DatabaseKind::Postgres : kind;
      kinds[random.below(kinds.size())] = DatabaseKind::Postgres;
      compare_on(Deployment(case_.sql, kinds, case_.csv), ways);
    } catch (const std::exception& error) {
      FAIL_CHECK((replay() + "could not be set up: " + error.what()));
    }
  }

 private:
  std::string replay() const {
    std::string text = "DBCALL_SEED=" + std::to_string(seed_) + " DBCALL_SEEDS=1\n";
    for (size_t i = 0; i < case_.sql.size(); ++i) text += "-- " + source_name(i) + '\n' + case_.sql[i];
    if (case_.csv) text += "-- " + case_.csv->file_name + '\n' + case_.csv->text;
    return text + '\n' + case_.rules + '\n';
  }

  std::vector<Outcome> outcomes(const Deployment& deployment, const Way& way,
                                const std::vector<RandomGoal>& goals) const {
    return run_goals(way.options(deployment.sources), case_.rules, goals);
  }

  void consult_oracle(const Deployment& sqlite, size_t most_statements) {
    const std::vector<Outcome> all = outcomes(sqlite, {"", Coupling::Naive}, case_.goals);
    for (size_t i = 0; i < all.size(); ++i) {
      const Outcome& outcome = all[i];
      if (outcome.stats.statements > most_statements || outcome.answers.size() > kMostAnswers) continue;
      goals_.push_back(case_.goals[i]);
      expected_.push_back(outcome);
      ++tally_.goals;
      tally_.errors += outcome.error ? 1 : 0;
      tally_.answered += !outcome.error && !outcome.answers.empty() ? 1 : 0;
      if (std::set<std::string>(outcome.answers.begin(), outcome.answers.end()).size() != outcome.answers.size()) {
        FAIL_CHECK((replay() + case_.goals[i].text + "\nrepeats an answer:\n" + outcome.describe()));
      }
    }
  }

  // Each goal is reported once, for the first way that differs.
  void compare_on(const Deployment& deployment, const std::vector<Way>& ways) {
    for (const Way& way : ways) {
      if (!is_tried(way, deployment)) continue;
      const std::vector<Outcome> found = outcomes(deployment, way, goals_);
      for (size_t i = 0; i < goals_.size(); ++i) {
        tally_.cache_hits += way.coupling == Coupling::Tight ? found[i].stats.cache_hits : 0;
        if (agrees(expected_[i], found[i], way.coupling) || !reported_.insert(i).second) continue;
        FAIL_CHECK((replay() + goals_up_to(i) + "The last goal, naive on one SQLite database:\n" +
                    expected_[i].describe() + way.flags + " on " + deployment.description + ":\n" +
                    found[i].describe()));
      }
    }
  }

  std::string goals_up_to(size_t last) const {
    std::string text;
    for (size_t i = 0; i <= last; ++i) text += "?- " + goals_[i].text + ".\n";
    return text;
  }

  uint64_t seed_;
  RandomCase case_;
  Tally& tally_;
  std::vector<RandomGoal> goals_;
  std::vector<Outcome> expected_;
  std::set<size_t> reported_;
};

void try_seeds(RandomCase (*make_case)(uint64_t seed, size_t sources), const std::vector<Way>& ways,
               size_t most_statements) {
  const size_t count = seeds(kDefaultSeeds).size();
  Tally tally;
  for (const uint64_t seed : seeds(kDefaultSeeds))
    Trial(seed, make_case(seed, 1 + seed % kMostSources), tally).run(ways, most_statements);

  MESSAGE(tally.goals, " goals, ", tally.answered, " with answers, ", tally.errors, " with an error");
  CHECK(tally.goals > 0);
  if (count < kDefaultSeeds) return;
  // Agreeing on nothing, or on errors, would prove little.
  CHECK(tally.goals >= 10 * count);
  CHECK(tally.answered * 100 >= tally.goals * 35);
  CHECK(tally.errors * 100 <= tally.goals * 10);
  CHECK(tally.cache_hits > 0);
}

TEST_CASE("an answer never depends on the databases, the coupling or the passes") {
  try_seeds(random_case, couplings_and_passes(), kMostStatements);
}

TEST_CASE("nor does an answer of recursive rules depend on the place or the threads") {
  std::vector<Way> ways = placements();
  for (Way& way : couplings_and_passes()) {
    // To be quick, a single pass is switched off only under tight coupling on SQLite.
    way.is_tried_on_postgres = way.disabled_passes.size() != 1;
    if (way.coupling != Coupling::Loose || way.is_tried_on_postgres) ways.push_back(way);
  }
  try_seeds(random_recursive_case, ways, kMostRecursiveStatements);
}

}  // namespace
}  // namespace dbcall::test
