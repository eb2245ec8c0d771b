// Random rules fire in the order that a plain model gives, which works out every condition afresh after each step.

#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <map>
#include <optional>
#include <set>
#include <tuple>
#include <utility>

#include "random.hpp"
#include "support/client.hpp"

namespace dbcall::test::conflict_set {
namespace {

constexpr int kPredicates = 3;
constexpr int kValues = 3;
constexpr size_t kMostFirings = 40;

using Pair = std::array<int, 2>;  // the values of X and Y
using Fact = std::pair<int, Pair>;
using Facts = std::set<Fact>;

// A row whose cells are X, Y or a constant.
struct Atom {
  int predicate = 0;
  Pair cells = {-1, -2};
  bool is_positive = true;

  Fact with(Pair values) const {
    const auto value = [&](int cell) { return cell < 0 ? values[-1 - cell] : cell; };
    return {predicate, {value(cells[0]), value(cells[1])}};
  }
  std::string text(const char* if_positive, const char* if_negative) const {
    const auto name = [](int cell) { return cell == -1 ? "X" : cell == -2 ? "Y" : std::to_string(cell); };
    return (is_positive ? if_positive : if_negative) + ("p" + std::to_string(predicate)) + "(" + name(cells[0]) + ", " +
           name(cells[1]) + ")";
  }
};

struct RandomRule {
  bool is_event = false;
  bool is_immediate = false;
  int priority = 0;
  Atom first;  // the event, or the goal that binds both variables
  std::vector<Atom> rest;
  Atom action;
  std::optional<Atom> otherwise;
};

struct RandomProgram {
  std::vector<RandomRule> rules;
  std::vector<std::string> strategy;

  std::string text() const {
    std::string text = ":- strategy([";
    for (const std::string& criterion : strategy) text += (text.back() == '[' ? "" : ", ") + criterion;
    text += "]).\n";
    for (size_t i = 0; i < rules.size(); ++i) {
      const RandomRule& rule = rules[i];
      const std::string name = "r" + std::to_string(i);
      const auto action = [&](const Atom& update, const char* branch) {
        return "format('" + name + branch + "~w~w ', [X, Y]), " + update.text("+", "-");
      };
      text += name + "(priority: " + std::to_string(rule.priority) +
              (rule.is_immediate ? ", coupling: immediate" : "") + ") @ " +
              (rule.is_event ? rule.first.text("on +", "on -") + " if true" : rule.first.text("if ", ""));
      for (const Atom& goal : rule.rest) text += goal.text(", ", ", \\+ ");
      text +=
          " then " + action(rule.action, "t") + (rule.otherwise ? " else " + action(*rule.otherwise, "e") : "") + ".\n";
    }
    return text;
  }
};

class Model {
 public:
  struct TooMany {};

  explicit Model(const RandomProgram& program) : program_(program), states_(program.rules.size()) {}

  void begin() {
    firings_ = 0;
    is_firing_immediate_ = false;
    for (size_t i = 0; i < states_.size(); ++i) {
      const std::set<Pair> now = instances(program_.rules[i]);
      states_[i] = {now, now, {}, {}};
    }
  }

  void step(const std::vector<Atom>& updates, Pair values = {}) {
    ++step_;
    for (const Atom& update : updates)
      update.is_positive ? (void)facts.insert(update.with(values)) : (void)facts.erase(update.with(values));
    for (size_t i = 0; i < states_.size(); ++i) {
      const std::set<Pair> now = instances(program_.rules[i]);
      for (const Pair pair : all_pairs()) {
        if (now.contains(pair) != states_[i].current.contains(pair)) states_[i].since[pair] = step_;
      }
      states_[i].current = now;
    }
    take_net_effect(true);
    if (std::exchange(is_firing_immediate_, true)) return;
    while (fire_next(true)) {
    }
    is_firing_immediate_ = false;
  }

  void settle() {
    do take_net_effect(false);
    while (fire_next(false));
  }

  Facts facts;
  std::string output;

 private:
  struct State {
    std::set<Pair> current;  // for an event rule, the rows whose presence or absence it is on
    std::set<Pair> known;    // those that the rule takes to be true
    std::map<Pair, int> since;
    std::multiset<std::pair<Pair, int>> events;
  };
  struct Choice {
    size_t rule;
    Pair values;
    int step;
    bool is_else;
  };

  static std::vector<Pair> all_pairs() {
    std::vector<Pair> pairs;
    for (int i = 0; i < kValues * kValues; ++i) pairs.push_back({i / kValues, i % kValues});
    return pairs;
  }
  bool holds(const std::vector<Atom>& goals, Pair values) const {
    return std::ranges::all_of(goals,
                               [&](const Atom& goal) { return facts.contains(goal.with(values)) == goal.is_positive; });
  }
  std::set<Pair> instances(const RandomRule& rule) const {
    std::set<Pair> found;
    for (const Pair pair : all_pairs()) {
      if (holds({rule.first}, pair) && (rule.is_event || holds(rule.rest, pair))) found.insert(pair);
    }
    return found;
  }

  void take_net_effect(bool immediate) {
    for (size_t i = 0; i < states_.size(); ++i) {
      const RandomRule& rule = program_.rules[i];
      State& state = states_[i];
      if (rule.is_immediate != immediate || rule.otherwise) continue;
      std::erase_if(state.known, [&](Pair pair) { return !state.current.contains(pair); });
      if (!rule.is_event) continue;
      if (!immediate)
        std::erase_if(state.events, [&](const auto& event) { return !state.current.contains(event.first); });
      for (const Pair pair : state.current) {
        if (state.known.insert(pair).second) state.events.emplace(pair, state.since[pair]);
      }
    }
  }

  std::vector<Choice> choices(bool immediate) {
    std::vector<Choice> found;
    for (size_t i = 0; i < states_.size(); ++i) {
      const RandomRule& rule = program_.rules[i];
      State& state = states_[i];
      if (rule.is_immediate != immediate) continue;
      for (const auto& event : state.events) found.push_back({i, event.first, event.second, false});
      for (const Pair pair : rule.is_event ? std::vector<Pair>() : all_pairs()) {
        if (state.current.contains(pair) != state.known.contains(pair))
          found.push_back({i, pair, state.since[pair], state.known.contains(pair)});
      }
    }
    return found;
  }

  auto order_of(const Choice& choice) const {
    const RandomRule& rule = program_.rules[choice.rule];
    std::vector<int> weights{-rule.priority};
    for (const std::string& criterion : program_.strategy)
      weights.push_back(criterion == "recency" ? -choice.step : -static_cast<int>(rule.rest.size()));
    return std::tuple(weights, choice.rule, !choice.is_else, choice.values);
  }

  bool fire_next(bool immediate) {
    const std::vector<Choice> waiting = choices(immediate);
    if (waiting.empty()) return false;
    const Choice best = std::ranges::min(waiting, {}, [&](const Choice& choice) { return order_of(choice); });
    const RandomRule& rule = program_.rules[best.rule];
    State& state = states_[best.rule];
    bool must_wait = false;
    for (const Choice& other : waiting) {
      if (best.is_else || other.rule != best.rule || !other.is_else) continue;
      state.since[other.values] = INT32_MAX;
      must_wait = true;
    }
    if (must_wait) return true;
    if (rule.is_event) {
      state.events.erase(state.events.find({best.values, best.step}));
      if (!holds(rule.rest, best.values)) return true;
    } else {
      best.is_else ? (void)state.known.erase(best.values) : (void)state.known.insert(best.values);
    }
    if (++firings_ > kMostFirings) throw TooMany();
    output += "r" + std::to_string(best.rule) + (best.is_else ? "e" : "t") + std::to_string(best.values[0]) +
              std::to_string(best.values[1]) + " ";
    step({best.is_else ? rule.otherwise.value_or(Atom()) : rule.action}, best.values);
    return true;
  }

  const RandomProgram& program_;
  std::vector<State> states_;
  int step_ = 0;
  size_t firings_ = 0;
  bool is_firing_immediate_ = false;
};

class Maker {
 public:
  explicit Maker(uint64_t seed) : random_(seed) {}

  int below(int count) { return static_cast<int>(random_.below(static_cast<size_t>(count))); }

  // Its cells come from `count` choices that start at `least`, where -2 is Y and -1 is X.
  Atom atom(int least, int count) {
    return {below(kPredicates), {least + below(count), least + below(count)}, below(5) < 3};
  }

  RandomProgram program() {
    const std::vector<std::string> strategies[] = {
        {"recency", "specificity"}, {"specificity", "recency"}, {"recency"}, {"specificity"}, {}};
    RandomProgram program{{}, strategies[below(5)]};
    for (int count = 2 + below(4); count > 0; --count) {
      RandomRule& rule = program.rules.emplace_back();
      rule.is_event = below(3) == 0;
      rule.is_immediate = below(5) == 0;
      rule.priority = below(4) / 3;
      rule.first = {below(kPredicates), {-1, -2}, !rule.is_event || below(2) == 0};
      for (int goals = below(3); goals > 0; --goals) rule.rest.push_back(atom(-2, 2));
      rule.action = atom(-2, 3);
      if (!rule.is_event && below(2) == 0) rule.otherwise = atom(-2, 3);
    }
    return program;
  }

  // No fact comes twice in a step. An empty one is a checkpoint.
  std::vector<std::vector<Atom>> steps() {
    std::vector<std::vector<Atom>> steps(1 + below(4));
    for (std::vector<Atom>& step : steps) {
      if (&step != &steps.front() && &step != &steps.back() && below(3) == 0) continue;
      std::set<Fact> used;
      for (int count = 1 + below(5); count > 0; --count) {
        const Atom update = atom(0, kValues);
        if (used.insert(update.with({})).second) step.push_back(update);
      }
    }
    return steps;
  }

 private:
  Random random_;
};

std::string goal_of(const std::vector<std::vector<Atom>>& steps) {
  std::string goal;
  for (const std::vector<Atom>& step : steps) {
    goal += goal.empty() ? "transaction([(" : "), (";
    for (const Atom& update : step) goal += (goal.back() == '(' ? "" : ", ") + update.text("+", "-");
    if (step.empty()) goal += "checkpoint";
  }
  return goal + ")])";
}

void check_against_model(uint64_t seed, bool on_tables) {
  Maker maker(seed);
  const RandomProgram program = maker.program();
  INFO("seed ", seed, on_tables ? std::string(" on tables\n") : std::string(" on facts\n"), program.text());
  const auto database = make_sqlite("CREATE TABLE p0 (a INTEGER, b INTEGER); CREATE TABLE p1 (a INTEGER, b INTEGER);");
  Options options{.access = Access::Write, .max_firings = kMostFirings};
  if (on_tables) options.sources = {{"db", database->address()}};
  Client client(options, (on_tables ? ":- dynamic p2/2.\n" : ":- dynamic p0/2, p1/2, p2/2.\n") + program.text());
  Model model(program);
  std::string history;
  for (int transaction = 0; transaction < (on_tables ? 4 : 12); ++transaction) {
    const std::vector<std::vector<Atom>> steps = maker.steps();
    history += goal_of(steps) + "\n";
    INFO(history);
    const Facts before = model.facts;
    bool is_refused = false;
    try {
      model.begin();
      for (const std::vector<Atom>& step : steps) step.empty() ? model.settle() : model.step(step);
      model.settle();
    } catch (const Model::TooMany&) {
      model.facts = before;
      is_refused = true;
    }
    const std::string error = client.error(goal_of(steps));
    REQUIRE_MESSAGE((is_refused ? has(error, "firings") : error.empty()), error);
    REQUIRE(std::exchange(client.output, {}) == std::exchange(model.output, {}));
  }
  std::string expected;
  for (const Fact& fact : model.facts) {
    expected += (expected.empty() ? "P = " : "; P = ") + std::to_string(fact.first) +
                ", A = " + std::to_string(fact.second[0]) + ", B = " + std::to_string(fact.second[1]);
  }
  CHECK(client.answers("P = 0, p0(A, B) ; P = 1, p1(A, B) ; P = 2, p2(A, B)") == expected);
}

}  // namespace

TEST_CASE("rules fire in the order of a plain model of the conflict set") {
  for (const uint64_t seed : seeds(40)) {
    check_against_model(seed, false);
    check_against_model(seed, true);
  }
}

}  // namespace dbcall::test::conflict_set
