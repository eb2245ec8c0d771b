// Magic sets answer `after(X, Z) :- link(X, Y), after(Y, Z)` for every Y on the way, which is quadratic. Here each
// seed only notes the calls that it leads to, and takes its answers from the rules that end the recursion.

#include "metaeval/recursion/passengers.hpp"
#include "metaeval/recursion/transformations.hpp"

namespace dbcall {
namespace {

enum class Shape : uint8_t {
  Exit,
  Steps,    // from one call to the next, whose answers are its own
  Extends,  // an answer to the same call, whatever the call was
  Other,
};

// An adorned rule's first step is its demand.
Shape shape_of(const Rule& rule, const RuleSet& set) {
  const DerivedRelation& head = set.relations[rule.relation];
  const std::vector<const op::Facts*> atoms = atoms_of(rule);
  if (!head.demand || head.keeps != DerivedRelation::Keeps::Distinct || atoms.size() > 2) return Shape::Other;
  if (atoms.size() == 1) return Shape::Exit;
  const op::Facts& call = *atoms[1];
  const DerivedRelation& callee = set.relations[*call.relation];
  const auto hands_on = [&](const std::vector<size_t>& from, const std::vector<size_t>& to) {
    const std::vector<Value> operands = operands_at(call.operands, from);
    return operands == operands_at(rule.head, to) &&
           std::ranges::all_of(operands, [&](Value operand) { return is_passenger(operand, call, rule, 1); });
  };
  if (set.relations.size() == 2 && hands_on(callee.given, head.given)) return Shape::Extends;
  const bool steps = hands_on(other_columns(callee.width, callee.given), other_columns(head.width, head.given));
  return callee.demand && steps ? Shape::Steps : Shape::Other;
}

std::vector<Value> followed_by(std::vector<Value> first, const std::vector<Value>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

class Factorer {
 public:
  explicit Factorer(const RuleSet& set) : set_(set), asked_(set.relations[set.answer]), reached_(set.relations.size()) {
    result_.seeds = result_.add(set.relations[*set.seeds]);
    for (size_t i = 0; i < set.relations.size(); ++i) {
      const DerivedRelation& relation = set.relations[i];
      if (!relation.demand) continue;
      const size_t width = asked_.given.size() + relation.given.size();
      reached_[i] = result_.add({"reached_" + relation.name, relation.predicate, width});
    }
    result_.answer = result_.add(asked_);
    result_.relations[result_.answer].demand.reset();
  }

  RuleSet run() {
    Rule start = rule_like(set_.rules[0], reached_[set_.answer], {});
    const std::vector<Value> seed = seed_in(start);
    start.head = followed_by(seed, seed);
    start.steps().push_back(result_.atom(*result_.seeds, seed));
    result_.rules.push_back(std::move(start));
    for (const Rule& rule : set_.rules)
      result_.rules.push_back(shape_of(rule, set_) == Shape::Extends ? extension(rule) : from_reached(rule));
    return std::move(result_);
  }

 private:
  std::vector<Value> seed_in(Rule& rule) const {
    std::vector<Value> seed(asked_.given.size());
    for (Value& operand : seed) operand = Value::variable(rule.body.fresh("Seed"));
    return seed;
  }

  Rule extension(const Rule& rule) const {
    Rule made = rule_like(rule, result_.answer, rule.head);
    for (const Node& step : std::span(rule.steps()).subspan(1)) {
      const auto* atom = as_atom(step);
      made.steps().push_back(atom != nullptr ? result_.atom(result_.answer, atom->operands) : step);
    }
    return made;
  }

  Rule from_reached(const Rule& rule) const {
    const DerivedRelation& head = set_.relations[rule.relation];
    Rule made = rule_like(rule, result_.answer, std::vector<Value>(asked_.width));
    const std::vector<Value> seed = seed_in(made);
    const std::vector<Value> all = followed_by(seed, operands_at(rule.head, other_columns(head.width, head.given)));
    std::vector<size_t> places = asked_.given;
    std::ranges::copy(other_columns(asked_.width, asked_.given), std::back_inserter(places));
    for (size_t i = 0; i < places.size(); ++i) made.head[places[i]] = all[i];

    made.steps().push_back(
        result_.atom(reached_[rule.relation], followed_by(seed, operands_at(rule.head, head.given))));
    for (const Node& step : std::span(rule.steps()).subspan(1)) {
      if (const auto* call = as_atom(step)) {
        made.relation = reached_[*call->relation];
        made.head = followed_by(seed, operands_at(call->operands, set_.relations[*call->relation].given));
      } else {
        made.steps().push_back(step);
      }
    }
    return made;
  }

  const RuleSet& set_;
  const DerivedRelation& asked_;
  std::vector<size_t> reached_;  // for each adorned relation, that of the pairs of a seed and a call of it
  RuleSet result_;
};

}  // namespace

std::optional<RuleSet> factored(const RuleSet& set) {
  const DerivedRelation& asked = set.relations[set.answer];
  const auto any_is = [&](Shape shape) {
    return std::ranges::any_of(set.rules, [&](const Rule& rule) { return shape_of(rule, set) == shape; });
  };
  // With no free column, magic sets have no answers to repeat, and share their work among the seeds.
  if (asked.given.size() == asked.width || any_is(Shape::Other) || !any_is(Shape::Steps)) return std::nullopt;
  return Factorer(set).run();
}

}  // namespace dbcall
