// The plans of changes, against asking each goal in full before and after. Another client makes the changes.

#include <doctest/doctest.h>

#include <set>

#include "core/net_effect.hpp"
#include "engine/active/asked/asked_answers.hpp"
#include "engine/active/constraints/constraints.hpp"
#include "engine/active/constraints/violations.hpp"
#include "engine/active/queries/matching_rows.hpp"
#include "engine/active/queries/prepared_goal.hpp"
#include "engine/active/queries/reads.hpp"
#include "engine/active/queries/viewing.hpp"
#include "frontend/updates/row_pattern.hpp"
#include "metaeval/changes/checks.hpp"
#include "property/random_case.hpp"
#include "session/answering/answer_stream.hpp"
#include "session/goal_context.hpp"
#include "support/client.hpp"

namespace dbcall::test::plans_of_changes {

constexpr uint64_t kDefaultSeeds = 8;
constexpr size_t kRounds = 6;

using Texts = std::set<std::string>;

Texts without(const Texts& some, const Texts& others) {
  Texts rest;
  std::ranges::set_difference(some, others, std::inserter(rest, rest.end()));
  return rest;
}

std::string listed(const Texts& texts) { return "{" + join({texts.begin(), texts.end()}, "; ") + "}"; }

struct Tally {
  size_t compared = 0;
  size_t simplified = 0;
  size_t differences = 0;
  size_t refusals = 0;
  size_t acceptances = 0;
};

// A statement that changes a few rows. The table `down` gets only edges that it had, so that it stays acyclic.
std::string random_change(Random& random, const RandomTable& table) {
  const size_t column = table.name == "down" ? 2 : random.below(table.columns.size());
  const auto cell = [&](size_t of) { return random.pick(table.rows)[of]; };
  const auto where = [&] {
    const size_t tested = random.below(table.columns.size());
    const std::string value = cell(tested);
    return " WHERE " + table.columns[tested].name + (value == "NULL" ? " IS " : " = ") + value;
  };
  const size_t sort = random.below(10);
  if (sort < 3) return "DELETE FROM " + table.name + where();
  if (sort < 6) return cat({"UPDATE ", table.name, " SET ", table.columns[column].name, " = ", cell(column), where()});
  std::vector<std::string> row = random.pick(table.rows);
  if (sort < 9) row[column] = cell(column);
  if (sort < 8 && table.key_size > 0 && table.name != "down") row[0] = random_literal(random, table.columns[0].kind);
  return "INSERT INTO " + table.name + " VALUES (" + join(row) + ")";
}

class Trial {
 public:
  Trial(uint64_t seed, RandomCase made, DatabaseKind kind, Tally& tally)
      : random_(seed), case_(std::move(made)), tally_(tally) {
    log_ = cat({"DBCALL_SEED=", std::to_string(seed), " DBCALL_SEEDS=1, on ", name_of(kind), "\n"});
    Options options{.place = random_.pick<Place>({Place::Auto, Place::Auto, Place::Database})};
    if (case_.csv) case_.sql[0] += case_.csv->sql;
    for (const std::string& sql : case_.sql) {
      databases_.push_back(make_database(databases_.empty() ? kind : DatabaseKind::Sqlite, sql));
      options.sources.push_back({"s" + std::to_string(options.sources.size()), databases_.back()->address()});
      log_ += sql;
    }
    std::erase_if(case_.tables, [](const RandomTable& table) { return table.rows.empty(); });
    const bool has_facts = case_.rules.find("road(") != std::string::npos;
    const std::string rules = (has_facts ? ":- dynamic road/2.\n" : ":- dynamic p0/2.\n") + case_.rules;
    log_ += rules;
    workspace_.emplace(std::move(options), limits_);
    workspace_->load({"rules.pl", rules});
    facts_ = {workspace_->symbols.atom(has_facts ? "road" : "p0"), 2};
    written_facts_ = workspace_->machine.ground_facts(facts_);
    choose_goals();
  }

  void run() {
    State before = state();
    for (size_t round = 0; round < kRounds && !case_.tables.empty(); ++round) {
      change_at_random();
      State after = state();
      NetEffect effect;
      for (size_t i = 0; i < bases_.size(); ++i) {
        for (size_t row = 0; row < before.rows[i].size(); ++row) effect.of(bases_[i]).erase(before.rows[i][row]);
        for (size_t row = 0; row < after.rows[i].size(); ++row) effect.of(bases_[i]).insert(after.rows[i][row]);
      }
      compare(before, after, effect.sum());
      before = std::move(after);
    }
  }

 private:
  struct State {
    std::vector<Relation> rows;                 // of each base
    std::vector<std::optional<Texts>> answers;  // of each goal; nothing after an error
    std::vector<std::optional<Texts>> violations;
  };

  // Each is also a constraint.
  void choose_goals() {
    std::string constraints;
    {
      GoalContext context(*workspace_, GoalContext::Purpose::Answer);
      for (const RandomGoal& goal : case_.goals) {
        const Query query = context.linked(workspace_->read_goal({goal.text}));
        if (goal.approximate || context.graph().traits(query.goal).has_effects) continue;
        // One with no answers seldom gains any.
        const auto ask = [&] { return texts_of(PreparedGoal(context, query, {}, {}).answers(), 0); };
        if (unless_error(ask).value_or(Texts()).empty() && random_.percent(70)) continue;
        constraints += cat({"c", std::to_string(goals_.size()), " @ never ", goal.text, ".\n"});
        goals_.push_back(query);
        for (const Base& base : bases_read_by(query, context)) {
          if (std::ranges::count(bases_, base) == 0) bases_.push_back(base);
        }
      }
    }
    log_ += constraints;
    workspace_->load({"constraints.pl", constraints});
  }

  void change_at_random() {
    log_ += "-- then\n";
    for (size_t n = random_.pick<size_t>({1, 2, 3, 5, 8}); n > 0; --n) {
      const RandomTable table = random_.pick(case_.tables);
      const std::string sql = random_change(random_, table);
      try {
        databases_[table.source]->execute(sql);
        log_ += sql + ";\n";
      } catch (const std::runtime_error&) {
        continue;  // a key refuses it
      }
    }
    if (!random_.percent(30)) return;
    const auto some = [&] { return (*written_facts_)[random_.below(written_facts_->size())]; };
    const std::array<Value, 2> fact{some()[0], some()[1]};
    if (!workspace_->machine.erase_fact(facts_, fact)) workspace_->machine.add_fact(facts_, fact);
    log_ += "-- toggle " + row_text({.predicate = facts_}, fact, workspace_->symbols) + "\n";
  }

  Texts texts_of(const Relation& rows, size_t width) {
    Texts texts;
    for (size_t row = 0; row < rows.size(); ++row)
      texts.insert(row_text({.predicate = facts_}, rows[row].first(width), workspace_->symbols));
    return texts;
  }

  static std::optional<Texts> unless_error(const std::function<Texts()>& ask) {
    try {
      return ask();
    } catch (const Failure&) {
      return std::nullopt;
    }
  }

  State state() {
    GoalContext context(*workspace_, GoalContext::Purpose::Answer);
    State now;
    for (const Base& base : bases_) now.rows.push_back(rows_matching(base, {}, one_empty_row(), context));
    for (size_t i = 0; i < goals_.size(); ++i) {
      const std::vector<uint32_t> outputs = answer_variables(goals_[i]);
      now.answers.push_back(unless_error(
          [&] { return texts_of(PreparedGoal(context, goals_[i], {}, outputs).answers(), outputs.size()); }));
      now.violations.push_back(unless_error([&] {
        const Violations found = violations_of(workspace_->program.reactions().rules[i], context);
        return Texts(found.rows.begin(), found.rows.end());
      }));
    }
    return now;
  }

  void compare(const State& before, const State& after, const ChangeSet& changes) {
    GoalContext context(*workspace_, GoalContext::Purpose::Answer);
    bool has_oracle = true;
    Texts violated;
    for (size_t i = 0; i < goals_.size(); ++i) {
      const std::vector<uint32_t> outputs = answer_variables(goals_[i]);
      AskedAnswers asked(context, goals_[i], outputs);
      const bool is_simplified = std::holds_alternative<ChangePlan>(asked.plan(Sign::Inserted));
      // A change does not tell where among the facts one stood.
      const bool may_need_order = !is_simplified && changes_to(changes, {.predicate = facts_}) != nullptr;
      const auto &old = before.answers[i], &now = after.answers[i];
      const auto &old_violations = before.violations[i], &violations = after.violations[i];
      if (!old || !now || !old_violations || !violations || may_need_order) {
        has_oracle = false;
        continue;
      }
      if (!without(*violations, *old_violations).empty()) violated.insert("c" + std::to_string(i));
      for (const Sign sign : {Sign::Inserted, Sign::Deleted}) {
        const Texts expected = sign == Sign::Inserted ? without(*now, *old) : without(*old, *now);
        const auto found = unless_error([&] { return texts_of(asked.changed(sign, changes), outputs.size()); });
        ++tally_.compared;
        tally_.simplified += is_simplified ? 1 : 0;
        tally_.differences += expected.empty() ? 0 : 1;
        if (found == expected) continue;
        FAIL_CHECK(cat({log_, "The goal of c", std::to_string(i), sign == Sign::Inserted ? " gains " : " loses ",
                        listed(expected), ", not ", found ? listed(*found) : "an error"}));
      }
    }
    if (has_oracle) return compare_refusals(violated, changes, context);
    constraints_ = std::make_unique<Constraints>();
  }

  void compare_refusals(const Texts& expected, const ChangeSet& changes, GoalContext& context) {
    Texts found;
    const auto add = [&](const Problem& problem) {
      const size_t name = problem.message.find(" c", std::string_view("the c").size()) + 1;
      found.insert(problem.message.substr(name, problem.message.find(' ', name) - name));
    };
    try {
      constraints_->check(context, changes);
    } catch (const Refusal& refusal) {
      add(refusal.problem());
      std::ranges::for_each(refusal.more(), add);
    }
    constraints_->committed();
    tally_.refusals += expected.size();
    tally_.acceptances += goals_.size() - expected.size();
    if (found != expected) FAIL_CHECK(cat({log_, "It violates ", listed(expected), ", not ", listed(found)}));
  }

  Random random_;
  RandomCase case_;
  Tally& tally_;
  std::string log_;
  std::vector<std::unique_ptr<Database>> databases_;
  Limits limits_{0, 0};
  std::optional<Workspace> workspace_;
  PredicateKey facts_;
  RelationRef written_facts_;
  std::vector<Query> goals_;
  std::vector<Base> bases_;
  std::unique_ptr<Constraints> constraints_ = std::make_unique<Constraints>();
};

void try_seeds(RandomCase (*make_case)(uint64_t seed, size_t sources)) {
  Tally tally;
  for (const uint64_t seed : seeds(kDefaultSeeds)) {
    const DatabaseKind kind = seed % 2 == 0 ? DatabaseKind::Sqlite : DatabaseKind::Postgres;
    Trial(seed, make_case(seed, seed % 3 == 0 ? 2 : 1), kind, tally).run();
  }
  MESSAGE(tally.compared, " changes of answers, ", tally.simplified, " by checks, ", tally.differences, " not empty; ",
          tally.refusals, " constraints refuse and ", tally.acceptances, " accept");
  if (seeds(kDefaultSeeds).size() < kDefaultSeeds) return;
  // Agreeing on nothing, or only by asking the whole goal, would prove little.
  CHECK(tally.simplified * 100 >= tally.compared * 70);
  CHECK(tally.differences * 100 >= tally.compared * 3);
  CHECK(tally.refusals > 0);
  CHECK(tally.acceptances > 0);
}

TEST_CASE("simplified checks find exactly what asking before and after finds") { try_seeds(random_case); }

TEST_CASE("simplified checks find the same through recursion") { try_seeds(random_recursive_case); }

// Closed formulas over the tables p(a), q(a, b) and r(a, b, n). Variables come back in other scopes on purpose.
class FormulaMaker {
 public:
  explicit FormulaMaker(Random& random) : random_(random) {}

  std::string formula(std::vector<std::string> bound, size_t depth) {
    const auto part = [&] { return formula(bound, depth - 1); };
    switch (depth == 0 ? 7 + random_.below(4) : random_.below(8)) {
      case 0:
      case 1: return cat({"forall(", row(bound, true), ", ", part(), ")"});
      case 2: return cat({"(", row(bound, true), ", ", part(), ")"});
      case 3: return cat({"(", part(), ", ", part(), ")"});
      case 4: return cat({"(", part(), " ; ", part(), ")"});
      case 5: return cat({"((", part(), ") -> ", part(), " ; ", part(), ")"});
      case 6: return cat({"\\+ ", part()});
      case 7: return row(bound, false);
      case 8: return cat({value(bound), random_.word({" \\== ", " =< "}), value(bound)});
      default: return total(bound);
    }
  }

  std::string updates() {
    std::vector<std::string> all;
    for (size_t n = random_.between(1, 3); n > 0; --n) {
      std::vector<std::string> none;
      const std::string change =
          cat({"update(r(a: ", value({}), "), [", random_.word({"b: ", "n: "}), value({}), "])"});
      all.push_back(random_.percent(25) ? change : cat({random_.word({"+", "+", "-"}), row(none, false)}));
    }
    return join(all);
  }

 private:
  std::string value(const std::vector<std::string>& bound) {
    return !bound.empty() && random_.percent(75) ? random_.pick(bound) : std::to_string(random_.below(4));
  }

  std::string row(std::vector<std::string>& bound, bool binds) {
    const size_t width = random_.between(1, 3);
    std::vector<std::string> cells;
    for (size_t i = 0; i < width; ++i) {
      const bool is_new = binds && random_.percent(60);
      cells.push_back(is_new ? "X" + std::to_string(bound.size()) : value(bound));
      if (is_new) bound.push_back(cells.back());
    }
    return cat({std::string(1, "pqr"[width - 1]), "(", join(cells), ")"});
  }

  std::string total(const std::vector<std::string>& bound) {
    const std::string sum = "S" + std::to_string(++totals_);
    const std::string key = random_.percent(30) ? "_" : value(bound);
    const std::string rows =
        cat({"(r(", key, ", _B, _N)", random_.word({"", ", p(_B)", ", r(_B, _, _)", ", \\+ p(_B)"}), ")"});
    return cat({"(aggregate_all(", random_.word({"count", "sum(_N)", "sum(_N * _B)"}), ", ", rows, ", ", sum, "), ",
                sum, random_.word({" < ", " =\\= "}), std::to_string(random_.between(1, 9)), ")"});
  }

  Random& random_;
  size_t totals_ = 0;
};

void try_transactions(uint64_t seed, Tally& tally) {
  Random random(seed);
  FormulaMaker maker(random);
  const auto database = make_database(seed % 4 == 1 ? DatabaseKind::Postgres : DatabaseKind::Sqlite, R"(
      CREATE TABLE p (a INTEGER PRIMARY KEY); CREATE TABLE q (a INTEGER, b INTEGER);
      CREATE TABLE r (a INTEGER, b INTEGER, n INTEGER); CREATE INDEX r_b ON r (b);
      INSERT INTO p VALUES (0), (2); INSERT INTO q VALUES (0, 1), (0, 1), (2, 3);
      INSERT INTO r VALUES (0, 0, 1), (1, 2, 2), (1, 2, 2), (3, 1, 0);)");
  const std::vector<SourceOption> sources{{"db", database->address()}};
  std::string log = "DBCALL_SEED=" + std::to_string(seed) + " DBCALL_SEEDS=1\n";
  std::string constraints;
  std::string rules;
  Client reader(*database, "");
  for (size_t n = 0; n < 5;) {
    const std::string formula = maker.formula({}, random.between(1, 3));
    if (reader.rows("\\+ " + formula).size() == 1) continue;
    constraints += cat({"c", std::to_string(n), " @ always ", formula, ".\n"});
    rules += cat({"broken(c", std::to_string(n++), ") :- \\+ ", formula, ".\n"});
  }
  log += constraints;
  Client oracle({.sources = sources, .coupling = Coupling::Naive, .access = Access::DryRun}, rules);
  Client checked({.sources = sources, .access = Access::Write}, constraints);
  for (size_t n = 0; n < 20; ++n) {
    const std::string updates = maker.updates();
    const std::string trial = "transaction([(" + updates + "), findall(_C, broken(_C), Broken)])";
    if (!oracle.error(trial).empty()) continue;  // the updates conflict
    std::vector<std::string> names;
    try {
      checked.rows(updates);
    } catch (const Refused& refusal) {
      for (const Diagnostic& next : refusal.diagnostics()) {
        if (next.message.starts_with("the constraint ")) names.push_back(next.message.substr(15, 2));
      }
    }
    log += "?- " + updates + ".\n";
    ++(names.empty() ? tally.acceptances : tally.refusals);
    const std::string expected = oracle.answers(names.empty() ? "findall(_C, broken(_C), Broken)" : trial);
    REQUIRE_MESSAGE(expected == "Broken = [" + join(names, ",") + "]", log);
  }
}

TEST_CASE("simplified checks refuse exactly the transactions that make a formula false") {
  Tally tally;
  for (const uint64_t seed : seeds(kDefaultSeeds)) try_transactions(seed, tally);
  MESSAGE(tally.refusals, " transactions refused and ", tally.acceptances, " accepted");
  if (seeds(kDefaultSeeds).size() < kDefaultSeeds) return;
  CHECK(tally.refusals * 20 >= tally.acceptances);
  CHECK(tally.acceptances >= tally.refusals / 2);
}

}  // namespace dbcall::test::plans_of_changes
