// Propagation against a direct, slow reading of the PARK semantics: every substitution of every rule is tried.

#include <doctest/doctest.h>

#include <algorithm>
#include <map>
#include <optional>
#include <set>

#include "property/random.hpp"
#include "support/client.hpp"
#include "support/databases.hpp"

namespace dbcall::test::park {
namespace {

constexpr int kValues = 3;
constexpr int kVariables = 3;  // a term below 0 is one of them
constexpr int kTables = 4;     // p0 is in the source one, p1 in two, and the others are facts in memory
const std::vector<std::string> kLabels = {"one", "two", "mem", "mem"};
const std::vector<std::string> kPolicies = {"abort", "inertia", "priority", "source_order([two, mem])", "call(judge)"};

struct Atom {
  int table = 0;
  int left = 0;
  int right = 0;
  auto operator<=>(const Atom&) const = default;
};
using Facts = std::set<Atom>;
using Substitution = std::array<int, kVariables>;

struct Literal {
  bool is_positive = true;
  Atom atom;
};

struct Rule {
  int priority = 0;
  std::vector<Literal> events = {};  // none in an update of the goal
  std::vector<Literal> conditions = {};
  std::vector<Literal> actions = {};
};

std::string text_of(const Atom& atom) {
  const auto term = [](int value) { return value < 0 ? "V" + std::to_string(-value) : std::to_string(value); };
  return kLabels[atom.table] + ":p" + std::to_string(atom.table) + "(" + term(atom.left) + ", " + term(atom.right) +
         ")";
}

std::string text_of(const std::vector<Literal>& literals, const std::string& positive, const std::string& negative) {
  std::vector<std::string> parts;
  parts.reserve(literals.size());
  for (const Literal& literal : literals)
    parts.push_back((literal.is_positive ? positive : negative) + text_of(literal.atom));
  return join(parts);
}

Atom instantiated(const Atom& atom, const Substitution& values) {
  const auto term = [&](int value) { return value < 0 ? values.at(-value - 1) : value; };
  return {atom.table, term(atom.left), term(atom.right)};
}

class Model {
 public:
  Model(Facts state, std::vector<Rule> rules, size_t policy)
      : state_(std::move(state)), rules_(std::move(rules)), policy_(policy) {}

  // Nothing if the transaction is refused.
  std::optional<Facts> next_state() {
    for (size_t known = SIZE_MAX; known != inserting_.size() + deleting_.size() + fired_;) {
      known = inserting_.size() + deleting_.size() + fired_;
      apply_consequence_operator();
      bool has_conflict = false;
      for (const auto& [fact, inserters] : inserting_) {
        if (!deleting_.contains(fact)) continue;
        const int preference = prefers_insertion(fact, inserters, deleting_[fact]);
        if (preference == 0) return std::nullopt;
        for (const Instance& loser : preference > 0 ? deleting_[fact] : inserters) blocked_.insert(loser);
        has_conflict = true;
      }
      if (!has_conflict) continue;
      inserting_.clear();
      deleting_.clear();
      known = SIZE_MAX;
      ++restarts;
    }
    Facts next = state_;
    for (const auto& entry : deleting_) next.erase(entry.first);
    for (const auto& entry : inserting_) next.insert(entry.first);
    return next;
  }

  size_t restarts = 0;

 private:
  using Instance = std::pair<size_t, Substitution>;
  using Side = std::set<Instance>;

  bool is_valid(const Rule& rule, const Substitution& values) const {
    const auto occurs = [&](const Literal& event) {
      return (event.is_positive ? inserting_ : deleting_).contains(instantiated(event.atom, values));
    };
    const auto holds = [&](const Literal& condition) {
      const Atom fact = instantiated(condition.atom, values);
      const bool is_there = state_.contains(fact) || inserting_.contains(fact);
      return condition.is_positive ? is_there : !is_there || deleting_.contains(fact);
    };
    return std::ranges::all_of(rule.events, occurs) && std::ranges::all_of(rule.conditions, holds);
  }

  void apply_consequence_operator() {
    std::vector<Instance> valid;
    for (size_t rule = 0; rule < rules_.size(); ++rule) {
      for (int code = 0; code < kValues * kValues * kValues; ++code) {
        const Instance instance{rule, {code % kValues, code / kValues % kValues, code / kValues / kValues}};
        if (!blocked_.contains(instance) && is_valid(rules_[rule], instance.second)) valid.push_back(instance);
      }
    }
    for (const Instance& instance : valid) {
      for (const Literal& action : rules_[instance.first].actions)
        fired_ += (action.is_positive ? inserting_ : deleting_)[instantiated(action.atom, instance.second)]
                          .insert(instance)
                          .second
                      ? 1
                      : 0;
    }
  }

  int strength(const Side& side, const Atom& fact) const {
    int most = INT32_MIN;
    for (const Instance& instance : side) {
      const Rule& rule = rules_[instance.first];
      const std::string& source = kLabels[rule.events.empty() ? fact.table : rule.events[0].atom.table];
      most = std::max(most, kPolicies[policy_] == "priority" ? rule.priority
                            : source == "two"                ? 2
                            : source == "mem"                ? 1
                                                             : 0);
    }
    return most;
  }

  int prefers_insertion(const Atom& fact, const Side& inserters, const Side& deleters) const {
    if (kPolicies[policy_] == "abort") return 0;
    if (kPolicies[policy_] == "inertia") return state_.contains(fact) ? 1 : -1;
    if (kPolicies[policy_] == "call(judge)") return fact.left <= fact.right ? 1 : -1;
    return strength(inserters, fact) - strength(deleters, fact);
  }

  Facts state_;
  std::vector<Rule> rules_;
  size_t policy_;
  Side blocked_;
  std::map<Atom, Side> inserting_;
  std::map<Atom, Side> deleting_;
  size_t fired_ = 0;
};

class CaseMaker {
 public:
  explicit CaseMaker(uint64_t seed) : random_(seed) {}

  Atom fact() { return {number(kTables), number(kValues), number(kValues)}; }
  Rule request() { return {.actions = {{random_.percent(50), fact()}}}; }
  size_t count(size_t least, size_t most) { return random_.between(least, most); }

  Rule rule() {
    bound_.clear();
    Rule made{.priority = number(5) - 1};
    for (size_t left = random_.percent(80) ? 1 : 2; left > 0; --left)
      made.events.push_back({random_.percent(50), atom(true)});
    for (size_t left = count(0, 2); left > 0; --left) {
      const bool is_positive = random_.percent(60);
      made.conditions.push_back({is_positive, atom(is_positive)});
    }
    for (size_t left = count(1, 2); left > 0; --left) made.actions.push_back({random_.percent(50), atom(false)});
    return made;
  }

 private:
  int number(int bound) { return static_cast<int>(random_.below(bound)); }
  int term(bool may_bind) {
    if (random_.percent(15) || (!may_bind && bound_.empty())) return number(kValues);
    return may_bind ? bound_.emplace_back(-1 - number(kVariables)) : random_.pick(bound_);
  }
  Atom atom(bool may_bind) { return {number(kTables), term(may_bind), term(may_bind)}; }

  Random random_;
  std::vector<int> bound_;
};

std::string program_text(const std::vector<Rule>& rules, const Facts& state, size_t policy) {
  std::string text =
      ":- conflict_policy(" + kPolicies[policy] + ").\n:- dynamic mem:p2/2, mem:p3/2.\n" +
      "judge(_:Fact, _, _, Winner) :- Fact =.. [_, A, B], (A =< B -> Winner = insert ; Winner = delete).\n";
  for (const Atom& fact : state) text += fact.table >= 2 ? text_of(fact) + ".\n" : "";
  for (const Rule& rule : rules) {
    text += cat({"r", std::to_string(&rule - rules.data()), "(priority: ", std::to_string(rule.priority), ") @ ",
                 text_of(rule.events, "+", "-"), rule.conditions.empty() ? "" : ", ",
                 text_of(rule.conditions, "", "\\+ "), " ==> ", text_of(rule.actions, "+", "-"), ".\n"});
  }
  return text;
}

void fill(Database& database, int table, const Facts& state) {
  const std::string name = "p" + std::to_string(table);
  std::string sql = "DELETE FROM " + name + ";";
  for (const Atom& fact : state) {
    if (fact.table == table)
      sql +=
          cat({"INSERT INTO ", name, " VALUES (", std::to_string(fact.left), ", ", std::to_string(fact.right), ");"});
  }
  database.execute(sql);
}

void check_state(Client& client, const Facts& state) {
  for (int table = 0; table < kTables; ++table) {
    std::vector<std::string> rows;
    for (const Atom& fact : state) {
      if (fact.table == table) rows.push_back(cat({std::to_string(fact.left), "-", std::to_string(fact.right)}));
    }
    const std::string goal =
        "findall(_A-_B, " + kLabels[table] + ":p" + std::to_string(table) + "(_A, _B), _L), msort(_L, Rows)";
    CHECK(client.answers(goal) == "Rows = [" + join(rows, ",") + "]");
  }
}

TEST_CASE("propagation agrees with the definitions of PARK") {
  const auto keyed = make_postgres("CREATE TABLE p0 (a INTEGER, b INTEGER, PRIMARY KEY (a, b));");
  const auto keyless = make_sqlite("CREATE TABLE p1 (a INTEGER, b INTEGER);");
  size_t restarts = 0;
  size_t refusals = 0;
  for (const uint64_t seed : seeds(40)) {
    CaseMaker maker(seed);
    Facts state;
    for (size_t left = maker.count(5, 25); left > 0; --left) state.insert(maker.fact());
    std::vector<Rule> rules(maker.count(4, 10));
    for (Rule& rule : rules) rule = maker.rule();
    const size_t policy = seed % kPolicies.size();
    const std::string program = program_text(rules, state, policy);
    fill(*keyed, 0, state);
    fill(*keyless, 1, state);
    Client client({.sources = {{"one", keyed->address()}, {"two", keyless->address()}}, .access = Access::Write},
                  program);
    for (size_t step = 0; step < 4; ++step) {
      std::vector<Rule> all = rules;
      std::vector<std::string> updates;
      for (size_t left = maker.count(1, 4); left > 0; --left)
        updates.push_back(text_of(all.emplace_back(maker.request()).actions, "+", "-"));
      INFO("seed ", seed, ", step ", step, "\n", program, "?- ", join(updates));
      Model model(state, all, policy);
      const std::optional<Facts> next = model.next_state();
      const std::string error = client.error(join(updates));
      REQUIRE_MESSAGE((next ? error.empty() : has(error, "conflict")), error);
      state = next.value_or(state);
      check_state(client, state);
      restarts += model.restarts;
      refusals += next ? 0 : 1;
    }
  }
  CHECK(restarts + refusals > 0);
}

}  // namespace
}  // namespace dbcall::test::park
