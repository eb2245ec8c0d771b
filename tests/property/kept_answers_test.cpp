// KeptAnswers on its own. Its changes come from comparing whole tables, so that no kind of capture is involved.

#include "engine/active/queries/kept_answers.hpp"

#include <doctest/doctest.h>
#include <malloc.h>

#include <iomanip>
#include <set>
#include <sstream>

#include "core/net_effect.hpp"
#include "engine/active/queries/matching_rows.hpp"
#include "engine/active/queries/prepared_goal.hpp"
#include "frontend/syntax/writer.hpp"
#include "property/changing_case.hpp"
#include "session/answering/answer_stream.hpp"
#include "session/answering/answering.hpp"
#include "support/databases.hpp"
#include "support/sanitizers.hpp"

namespace dbcall::kept_test {

using Answers = std::set<std::string>;

struct Tally {
  size_t steps = 0;
  size_t changed = 0;  // the steps in which the answers did
  size_t asked_again = 0;
  size_t errors = 0;
};

// Keeps the answers of a case's goals, and compares them with a fresh run after each batch.
class Follower {
 public:
  Follower(test::ChangingCase changing, std::string title) : case_(std::move(changing)), title_(std::move(title)) {
    Options options{.on_warning = [](const Diagnostic&) {}};
    for (const std::string& sql : case_.start.sql) {
      databases_.push_back(test::make_sqlite(sql));
      options.sources.push_back({"s" + std::to_string(options.sources.size()), databases_.back()->address()});
    }
    if (const auto& csv = case_.start.csv)
      options.sources.push_back({"file", folder_.write(csv->file_name, csv->text)});
    workspace_.emplace(std::move(options), limits_).load({"rules.pl", case_.start.rules});
    for (const test::RandomGoal& goal : case_.start.goals) goals_.push_back({goal});
  }

  void run(Tally& tally) {
    for (size_t done = 0; done <= case_.batches.size(); ++done) {
      if (done > 0) std::ranges::for_each(case_.batches[done - 1], [&](const auto& change) { apply(change); });
      GoalContext context(*workspace_, GoalContext::Purpose::Answer);
      const ChangeSet changes = read_changes(context);
      for (Followed& goal : goals_) {
        const std::string problem = goal.is_given_up ? "" : step(goal, context, changes, tally);
        if (problem.empty()) continue;
        goal.is_given_up = true;
        FAIL_CHECK((title_ + '\n' + case_.describe(done) + "?- " + goal.goal.text + ".\n" + problem));
      }
    }
  }

 private:
  struct Followed {
    test::RandomGoal goal;
    std::unique_ptr<KeptAnswers> kept = {};
    std::multiset<std::string> told = {};  // by the listener
    bool is_given_up = false;
  };

  void apply(const test::RandomChange& change) {
    if (!change.source) {
      GoalContext context(*workspace_, GoalContext::Purpose::Answer);
      return each_answer(*workspace_, context, context.linked(workspace_->read_goal({change.text})), [](Row) {});
    }
    try {
      databases_[*change.source]->execute(change.text);
    } catch (const std::runtime_error& refusal) {
      CHECK_MESSAGE(std::string(refusal.what()).find("constraint") != std::string::npos, change.text);
    }
  }

  static Relation all_rows(const Base& base, GoalContext& context) {
    return rows_matching(base, {}, one_empty_row(), context);
  }

  ChangeSet read_changes(GoalContext& context) {
    NetEffect effect;
    for (auto& [base, rows] : bases_) {
      for (size_t row = 0; row < rows.size(); ++row) effect.of(base).erase(rows[row]);
      rows = all_rows(base, context);
      for (size_t row = 0; row < rows.size(); ++row) effect.of(base).insert(rows[row]);
    }
    return effect.sum();
  }

  std::string text_of(Row answer, const test::RandomGoal& goal) {
    std::ostringstream text;
    TermArena arena;
    for (const Value value : answer) {
      if (goal.approximate && value.is_number()) {
        text << std::setprecision(10) << to_double(value, workspace_->symbols) << ' ';
      } else {
        const Term term = arena.from_value(value.is_variable() ? Value::variable(0) : value, workspace_->symbols);
        text << write_term(term, workspace_->symbols, workspace_->operators) << ' ';
      }
    }
    return text.str();
  }

  void start(Followed& goal, GoalContext& context, const Query& query) {
    goal.kept = std::make_unique<KeptAnswers>(context, query, answer_variables(query));
    goal.told.clear();
    goal.kept->each([&](Row answer) { goal.told.insert(text_of(answer, goal.goal)); });
    for (const Base& base : goal.kept->bases()) {
      if (std::ranges::count(bases_, base, &Known::base) == 0) bases_.push_back({base, all_rows(base, context)});
    }
  }

  // False if it told of a change that is none.
  bool follow(Followed& goal, GoalContext& context, const ChangeSet& changes, Tally& tally) {
    const size_t statements = workspace_->fetcher.counts().statements;
    const bool had_obstacle = !goal.kept->obstacle().empty();
    bool is_true = true;
    bool has_changed = false;
    goal.kept->follow(context, changes, [&](Sign sign, Row answer) {
      const auto known = goal.told.find(text_of(answer, goal.goal));
      has_changed = true;
      is_true &=
          goal.kept->holds(answer) == (sign == Sign::Inserted) && (sign == Sign::Inserted || known != goal.told.end());
      if (sign == Sign::Inserted) goal.told.insert(text_of(answer, goal.goal));
      if (sign == Sign::Deleted && is_true) goal.told.erase(known);
    });
    ++tally.steps;
    tally.changed += has_changed ? 1 : 0;
    const bool has_read = workspace_->fetcher.counts().statements > statements;
    tally.asked_again += had_obstacle || has_read || !goal.kept->obstacle().empty() ? 1 : 0;
    return is_true;
  }

  // What is wrong, if anything.
  std::string step(Followed& goal, GoalContext& context, const ChangeSet& changes, Tally& tally) {
    constexpr size_t kMostAnswers = 300;
    const Query query = context.linked(workspace_->read_goal({goal.goal.text}));
    std::string error;
    try {
      if (!goal.kept) {
        start(goal, context, query);
      } else if (!follow(goal, context, changes, tally)) {
        return "It told of a change that is none.";
      }
    } catch (const Failure& failure) {
      error = failure.what();
      goal.kept.reset();
      ++tally.errors;
    }
    Answers fresh;
    try {
      each_answer(*workspace_, context, query, [&](Row answer) { fresh.insert(text_of(answer, goal.goal)); });
    } catch (const Failure& failure) {
      // Any plan may miss text in arithmetic that no answer needs.
      const bool may_be_missed = std::string(failure.what()).find("zero") == std::string::npos;
      return error == failure.what() || (error.empty() && may_be_missed)
                 ? ""
                 : "A fresh run raises: " + std::string(failure.what()) + "\nIt raises: " + error;
    }
    if (!error.empty()) return "A fresh run does not raise: " + error;
    std::multiset<std::string> kept;
    goal.kept->each([&](Row answer) { kept.insert(text_of(answer, goal.goal)); });
    goal.is_given_up = fresh.size() > kMostAnswers;
    if (kept != goal.told) return "It holds other answers than it told of.";
    if (Answers(kept.begin(), kept.end()) == fresh) return "";
    return "Fresh: " + test::join({fresh.begin(), fresh.end()}) + "\nKept:  " + test::join({kept.begin(), kept.end()});
  }

  struct Known {
    Base base;
    Relation rows;
  };

  test::ChangingCase case_;
  std::string title_;
  test::TemporaryFolder folder_;
  std::vector<std::unique_ptr<test::Database>> databases_;
  Limits limits_{60, 0};
  std::optional<Workspace> workspace_;
  std::vector<Known> bases_;
  std::vector<Followed> goals_;
};

TEST_CASE("kept answers are those of a fresh run, whatever changes") {
  constexpr size_t kSeeds = 24;
  constexpr size_t kBatches = 12;
  const std::vector<uint64_t> seeds = test::seeds(kSeeds);
  Tally tally;
  for (const uint64_t seed : seeds) {
    Follower(test::changing_case(seed, seed % 5 == 0 ? 2 : 1, kBatches, seed % 3 == 0),
             "DBCALL_SEED=" + std::to_string(seed) + " DBCALL_SEEDS=1")
        .run(tally);
  }
  MESSAGE(tally.steps, " steps: ", tally.changed, " changed the answers, ", tally.asked_again, " asked again, ",
          tally.errors, " raised an error");
  if (seeds.size() < kSeeds) return;
  CHECK(tally.changed * 100 >= tally.steps * 7);
  CHECK(tally.asked_again * 100 <= tally.steps * 10);
}

// Each batch is SQL on e(a, b, w), or a goal that starts with `?- `.
Tally follow_case(const std::string& rules, const std::vector<std::string>& goals,
                  const std::vector<std::string>& batches) {
  test::ChangingCase changing{{{"CREATE TABLE e (a, b, w);\n"}, rules, {}}, {}};
  for (const std::string& goal : goals) changing.start.goals.push_back({goal});
  for (const std::string& batch : batches)
    changing.batches.push_back(
        {batch.starts_with("?- ") ? test::RandomChange{{}, batch.substr(3)} : test::RandomChange{0, batch}});
  Tally tally;
  Follower(std::move(changing), "").run(tally);
  CHECK(tally.changed > 0);
  return tally;
}

TEST_CASE("kept recursion needs no source, whatever it holds and however its edges change") {
  const std::string rules = R"(
    :- table path/2, near(_, _, min), far(_, _, max), walk/2, safe/2, spent/2.
    path(X, Y) :- e(X, Y, _).
    path(X, Z) :- e(X, Y, _), path(Y, Z).
    near(X, Y, W) :- e(X, Y, W).
    near(X, Z, D) :- near(X, Y, A), e(Y, Z, B), D is A + B.
    far(X, Y, W) :- e(X, Y, W).
    far(X, Z, D) :- far(X, Y, A), far(Y, Z, B), D is min(A, B).
    safe(X, Y) :- e(X, Y, _).
    safe(X, Z) :- safe(X, Y), e(Y, Z, W), \+ ( e(Z, _, V), V > W + 2 ), \+ path(Z, Z).
    spent(0, 0).
    spent(Z, N) :- spent(Y, M), e(Y, Z, _), aggregate_all(count, path(Z, _), C), N is M + C, N < 20.
    walk(X, 0) :- e(X, _, 1).
    walk(Y, N) :- walk(X, M), Y is X + 2, Y < 12, \+ e(Y, _, _), N is M + 1.
    ways(X, Y, 1) :- e(X, Y, _), X < Y.
    ways(X, Z, N) :- e(X, Y, _), X < Y, ways(Y, Z, M), N is M + 1.
    :- table blue/1.
    blue(0).
    blue(Y) :- blue(X), e(X, Y, _), limit(1, order_by([desc(V)], e(Y, _, V))), V > 1.
  )";
  test::Random random(1);
  const auto node = [&] { return std::to_string(random.below(9)); };
  std::vector<std::string> batches(40);
  for (std::string& batch : batches) {
    for (size_t n = random.between(1, 4); n > 0; --n) {
      batch += random.percent(70)
                   ? test::cat({"INSERT INTO e VALUES (", node(), ", ", node(), ", ", node(), ");"})
                   : test::cat({"DELETE FROM e WHERE ", random.word({"a", "b", "w"}), " = ", node(), ";"});
    }
  }
  const Tally tally =
      follow_case(rules,
                  {"path(X, Y)", "path(0, Y)", "e(X, _, 1), \\+ path(X, 0)", "near(X, Y, D)", "near(1, Y, D)",
                   "far(X, Y, D)", "safe(X, Y)", "spent(X, N)", "walk(X, N)", "blue(X)",
                   "aggregate(sum(_N), _Y^ways(X, _Y, _N), S)", "aggregate_all(count, ways(0, _, _), N)"},
                  batches);
  CHECK(tally.asked_again == 0);
}

TEST_CASE("a kept sum is exact again once a number has left it, and an extreme is replaced") {
  const Tally tally = follow_case(
      "",
      {"aggregate_all(sum(_W), e(_, _, _W), S)", "aggregate_all(max(_W, _A), e(_A, _, _W), S)",
       "aggregate(min(_W), _B^e(A, _B, _W), S)", "findall(_W, e(_, _, _W), L)", "limit(2, offset(1, e(A, _, W)))"},
      {"INSERT INTO e VALUES (1, 1, 1.2345678901234e-20), (1, 1, 0.1), (1, 1, 0.1), (2, 2, NULL)",
       "INSERT INTO e VALUES (3, 3, 9e18), (3, 4, 9e18); DELETE FROM e WHERE w < 0.01", "DELETE FROM e WHERE a = 3",
       "INSERT INTO e VALUES (4, 4, 1e999)", "DELETE FROM e WHERE a = 4", "DELETE FROM e"});
  CHECK(tally.asked_again == 0);
}

TEST_CASE("a change raises the error of a fresh run, and rows that never hold together raise none") {
  const std::vector<std::string> goal{"e(x, _, X), e(y, _, Y), Z is 1 / (X - Y)"};
  const std::string start = "INSERT INTO e VALUES ('x', 0, 1), ('y', 0, 2)";
  const Tally swapped = follow_case("", goal, {start, "UPDATE e SET w = 3 - w", "UPDATE e SET w = w + 1"});
  CHECK(swapped.errors + swapped.asked_again == 0);
  CHECK(follow_case("", goal, {start, "UPDATE e SET w = 1"}).errors == 1);
}

TEST_CASE("an error surfaces from wherever it arises, but not past its guard") {
  const std::string rules = ":- table r/1.\nr(1).\nr(Y) :- r(X), e(X, Y, W), 6 // W > 0.";
  const std::vector<std::string> batches{"INSERT INTO e VALUES (1, 2, 1), (5, 6, 2)", "INSERT INTO e VALUES (3, 4, 0)",
                                         "INSERT INTO e VALUES (2, 3, 1)", "UPDATE e SET w = 3"};
  for (const char* goal :
       {"r(X)", "e(X, Y, _), \\+ ( e(Y, _, _W), 1 / _W > 5 )",
        "e(_, Y, _), aggregate_all(sum(6 // _W), e(Y, _, _W), S)",
        "e(_, Y, _), e(Y, _, W), ( W < 1 -> Z is 1 mod W ; Z = big ) ; e(Y, W, Z)",
        "e(X, _, _), aggregate_all(count, ( e(X, _Y, _), \\+ e(_Y, _, 0) ), N), X < 3, Z is 1 // N"}) {
    CAPTURE(goal);
    const Tally tally = follow_case(rules, {goal}, batches);
    CHECK(tally.errors == 1);
    CHECK(tally.asked_again == 0);
  }
}

TEST_CASE("facts are followed through their terms, and asked again only while their order decides") {
  const std::string rules = ":- dynamic holds/1, block/1, price/2.\nblock(a). block(b).";
  const std::vector<std::string> batches{
      "?- assertz(holds(on(a, b))), assertz(price(a, 1))", "?- assertz(holds(clear(a))), assertz(price(b, 2))",
      "?- retract(holds(on(a, b))), assertz(holds(on(b, a)))", "?- retract(price(a, 1))"};
  const std::string priced = "block(X), ( price(X, _P) -> Q = _P ; Q = none )";
  CHECK(follow_case(rules,
                    {"block(X), holds(on(X, Y))", "block(X), \\+ holds(on(_, X))", "block(X), holds(clear(X))", priced},
                    batches)
            .asked_again == 0);
  const Tally tied = follow_case(rules, {priced},
                                 {"?- assertz(price(a, 2))", "?- assertz(price(a, 1))", "?- retract(price(a, 2))",
                                  "?- assertz(price(b, 1))", "?- retract(price(a, 1))"});
  CHECK(tied.asked_again == 2);
}

TEST_CASE("a goal with no plan is asked again") {
  const std::string rules = "hops(X, Y, 1) :- e(X, Y, _).\nhops(X, Z, N) :- e(X, Y, _), hops(Y, Z, M), N is M + 1.";
  CHECK(follow_case(rules, {"once(hops(1, 2, N))"}, {"INSERT INTO e VALUES (1, 2, 0), (2, 1, 0)"}).asked_again == 1);
}

TEST_CASE("recursion with no end is given up where a fresh run would stop at its first answer") {
  const std::string rules = ":- table n/2.\nn(X, 0) :- e(X, _, _).\nn(X, N) :- n(X, M), N is M + 1.";
  CHECK(follow_case(rules, {"n(1, 5)"}, {"INSERT INTO e VALUES (1, 1, 1)"}).asked_again == 1);
}

// A session with no source, whose kept answers are told of changes that no predicate has.
class Pretending {
 public:
  Pretending(const std::string& rules, const std::string& goal, double seconds = 0) : limits_(seconds, 0) {
    workspace_.load({"rules.pl", ":- dynamic e/2.\n" + rules});
    GoalContext context(workspace_, GoalContext::Purpose::Answer);
    const Query query = context.linked(workspace_.read_goal({goal}));
    kept_.emplace(context, query, answer_variables(query));
  }

  // Returns how many answers changed.
  size_t change(int64_t first, int64_t last, Sign sign) {
    GoalContext context(workspace_, GoalContext::Purpose::Answer);
    auto rows = std::make_shared<Relation>(2);
    for (int64_t n = first; n < last; ++n) rows->add(std::array{Value::small_integer(n), Value::small_integer(n + 1)});
    const ChangeSet inserting{{kept_->bases().at(0), std::make_shared<Relation>(2), rows}};
    size_t told = 0;
    kept_->follow(context, sign == Sign::Inserted ? inserting : inverse_of(inserting), [&](Sign, Row) { ++told; });
    return told;
  }

 private:
  Limits limits_;
  Workspace workspace_{{}, limits_};
  std::optional<KeptAnswers> kept_;
};

constexpr const char* kPaths = "path(X, Y) :- e(X, Y).\npath(X, Z) :- path(X, Y), e(Y, Z).";

TEST_CASE("kept answers take no more memory as new rows replace old ones" * doctest::skip(test::kSanitized)) {
  Pretending counted(kPaths, "aggregate(max(_Y), path(X, _Y), M), aggregate_all(sum(_Z), path(X, _Z), S)");
  const auto churn = [&](int64_t first, int64_t last) {
    for (int64_t n = first; n < last; n += 8) {
      REQUIRE(counted.change(n, n + 8, Sign::Inserted) == 8);
      REQUIRE(counted.change(n, n + 8, Sign::Deleted) == 8);
    }
    return mallinfo2().uordblks + mallinfo2().hblkhd;
  };
  const size_t before = churn(0, 400);
  CHECK(churn(400, 4400) < before + 10'000);
}

TEST_CASE("following a change stops at a limit, and names the predicate") {
  Pretending session(":- table n/1.\nn(X) :- e(X, _).\nn(Y) :- n(X), Y is X + 1.", "n(X)", 0.3);
  CHECK_THROWS_WITH_AS(session.change(0, 1, Sign::Inserted), "the time limit of 0.3 s was reached in n/1", Stopped);
}

}  // namespace dbcall::kept_test
