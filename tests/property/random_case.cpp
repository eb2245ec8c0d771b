#include "property/random_case.hpp"

#include <algorithm>

#include "property/body_maker.hpp"
#include "property/recursion_maker.hpp"

namespace dbcall::test {
namespace {

constexpr int kCallsInClause = 3;
constexpr int kCallsInGoal = 4;
constexpr size_t kGoals = 16;

constexpr const char* kFixedRules = R"(:- dynamic seen/1.
last_of([X], X).
last_of([_, Next | Rest], X) :- last_of([Next | Rest], X).
)";

// Makes these variables part of the answer.
std::string showing(std::string text, const Scope& variables) {
  for (size_t at = text.find("_V"); at != std::string::npos; at = text.find("_V", at + 1)) {
    const std::string name = text.substr(at, text.find_first_not_of("0123456789", at + 2) - at);
    const auto is_it = [&](const Variable& variable) { return variable.name == name; };
    if (std::any_of(variables.begin(), variables.end(), is_it)) text.erase(at, 1);
  }
  return text;
}

class CaseMaker {
 public:
  CaseMaker(uint64_t seed, size_t sources) : random_(seed), schema_(random_schema(random_, sources)) {}

  RandomCase make() {
    case_ = {schema_.sql, kFixedRules, {}, schema_.csv, schema_.tables, schema_.changeable};
    add_facts();
    for (size_t n = random_.between(3, 6); n > 0; --n) random_.percent(25) ? add_rule_with_cuts() : add_rule();
    while (case_.goals.size() < kGoals) add_goals();
    return case_;
  }

  RandomCase make_recursive() {
    RecursionMaker recursion(random_, schema_);
    for (size_t n = random_.between(3, 4); n > 0; --n) predicates_.push_back(recursion.add_predicate(next_name()));
    case_ = {schema_.sql, kFixedRules + recursion.rules(), {}, schema_.csv, schema_.tables, schema_.changeable};
    const std::vector<RandomPredicate> recursive = predicates_;
    for (size_t n = random_.between(1, 2); n > 0; --n) random_.percent(25) ? add_rule_with_cuts() : add_rule();
    while (case_.goals.size() < kGoals) {
      random_.percent(70) ? case_.goals.push_back(recursion.goal_on(random_.pick(recursive))) : add_goals();
    }
    return case_;
  }

 private:
  BodyMaker maker(int budget) { return {random_, schema_, predicates_, budget}; }
  std::string next_name() const { return "p" + std::to_string(predicates_.size()); }

  void add_facts() {
    const RandomPredicate facts{next_name(), {random_column_kind(random_), random_column_kind(random_)}};
    for (size_t n = random_.between(2, 5); n > 0; --n) {
      case_.rules += cat({facts.name, "(", random_literal(random_, facts.arguments[0]), ", ",
                          random_.percent(15) ? "null" : random_literal(random_, facts.arguments[1]), ").\n"});
    }
    predicates_.push_back(facts);
    case_.changeable.push_back(
        {facts.name, {}, {some_literals(facts.arguments[0], ""), some_literals(facts.arguments[1], "null")}});
  }

  void add_clause(RandomPredicate& predicate, const BodyMaker& made, const Scope& head, const std::string& body) {
    const bool first = predicate.arguments.empty();
    predicate.arguments.resize(head.size());
    std::vector<std::string> names;
    for (size_t i = 0; i < head.size(); ++i) {
      predicate.arguments[i] = first ? head[i].kind : common_kind(predicate.arguments[i], head[i].kind);
      names.push_back(head[i].name);
    }
    predicate.calls = std::max(predicate.calls, made.calls());
    predicate.in_order = predicate.in_order && made.in_order();
    case_.rules += predicate.name + '(' + join(names) + ") :- " + body + ".\n";
  }

  void add_rule() {
    RandomPredicate predicate{next_name()};
    const size_t arity = random_.between(1, 3);
    for (size_t n = random_.pick<size_t>({1, 1, 2, 3}); n > 0; --n) {
      BodyMaker clause = maker(kCallsInClause);
      Scope scope;
      const std::string body = cat({clause.body(scope), random_.percent(6) ? ", !" : ""});
      Scope head;
      for (size_t i = 0; i < arity; ++i) {
        const bool follows = i < predicate.arguments.size() && random_.percent(75);
        head.push_back(follows ? Variable{clause.operand(scope, predicate.arguments[i]), predicate.arguments[i]}
                               : clause.any(scope));
      }
      add_clause(predicate, clause, head, body);
    }
    predicates_.push_back(predicate);
  }

  // Guarded clauses that classify an input, and a default.
  void add_rule_with_cuts() {
    RandomPredicate predicate{.name = next_name(), .inputs = 1};
    const Kind input_kind = random_.percent(60) ? Kind::Integer : Kind::Text;
    for (size_t n = random_.between(2, 3); n > 0; --n) {
      BodyMaker clause = maker(2);
      Scope scope{clause.fresh(input_kind)};
      std::string body = "true";
      if (n > 1) body = random_.percent(60) ? clause.body(scope) : clause.test(scope);
      if (n > 1) body += random_.percent(15) ? ", !, fail" : ", !";
      Variable result = clause.any(scope);
      if (random_.percent(60)) result = {random_literal(random_, Kind::Text), Kind::Text};
      if (random_.percent(40)) {
        const Variable output = clause.fresh(result.kind);
        body += ", " + output.name + " = " + result.name;
        result = output;
      }
      add_clause(predicate, clause, {scope[0], result}, body);
    }
    predicates_.push_back(predicate);
  }

  Scope some_of(const Scope& scope) {
    Scope some;
    for (const Variable& variable : scope) {
      if (random_.percent(55) || &variable == &scope.back()) some.push_back(variable);
    }
    return some;
  }

  void add_goals() {
    BodyMaker goal = maker(kCallsInGoal);
    const size_t sort = random_.below(100);
    if (sort < 10) return add_side_effect(goal);
    Scope scope;
    const std::string body = goal.body(scope);
    const Scope shown = some_of(scope);
    if (sort < 20 && !shown.empty()) return add_ordered(body, shown);
    if (const std::optional<Variable> number = goal.number(scope); number && sort < 28) {
      const std::string text = random_.percent(50) ? body + ", Result is " + number->name + " / 3"
                                                   : "aggregate_all(avg(" + number->name + "), (" + body + "), Result)";
      case_.goals.push_back({.text = text, .approximate = true});
      return;
    }
    if (sort < 65 || shown.empty()) {
      case_.goals.push_back({showing(body, shown)});
      return;
    }
    add_related(goal, body, shown);
  }

  // The same goal again, narrower, wider or with other columns: the cache may answer only some of these.
  void add_related(BodyMaker& goal, const std::string& body, const Scope& shown) {
    for (size_t n = random_.between(2, 4); n > 0; --n) {
      const Variable variable = random_.pick(shown);
      std::string text = body;
      switch (random_.below(5)) {
        case 0: text = cat({variable.name, " = ", random_literal(random_, variable.kind), ", ", body}); break;
        case 1:
        case 2: text += ", " + goal.test(shown); break;
        default: break;
      }
      case_.goals.push_back({showing(text, random_.percent(25) ? some_of(shown) : shown)});
    }
  }

  void add_ordered(const std::string& body, const Scope& shown) {
    std::vector<std::string> keys;
    for (const Variable& variable : shown) keys.push_back(random_.word({"asc(", "desc("}) + variable.name + ')');
    case_.goals.push_back({.text = showing("order_by([" + join(keys) + "], (" + body + "))", shown), .ordered = true});
  }

  void add_side_effect(BodyMaker& goal) {
    Scope scope;
    const std::string body = goal.ordered_body(scope);
    const std::string value = goal.any(scope).name;
    const std::string test = goal.test(scope);
    const std::string printed = cat({body, ", writeq(", value, "), nl, ", test});
    const std::string asserted = cat({"retractall(seen(_)), ( ", body, ", assertz(seen(", value, ")), ", test,
                                      ", fail ; findall(_X, seen(_X), Seen) )"});
    case_.goals.push_back({random_.percent(50) ? showing(printed, some_of(scope)) : asserted});
  }

  Random random_;
  RandomSchema schema_;
  std::vector<RandomPredicate> predicates_;
  RandomCase case_;
};

}  // namespace

RandomCase random_case(uint64_t seed, size_t sources) { return CaseMaker(seed, sources).make(); }
RandomCase random_recursive_case(uint64_t seed, size_t sources) { return CaseMaker(seed, sources).make_recursive(); }

}  // namespace dbcall::test
