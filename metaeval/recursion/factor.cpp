// Magic sets answer `after(X, Z) :- link(X, Y), after(Y, Z)` for every Y on the way, which is quadratic. Here each
// seed only notes the calls that it leads to, and takes its answers from the rules that end the recursion. What the
// rules would add to an answer on its way back, such as a distance, is added up on the way out.

#include <set>

#include "metaeval/recursion/passengers.hpp"
#include "metaeval/recursion/transformations.hpp"

namespace dbcall {
namespace {

using Keeps = DerivedRelation::Keeps;
using Operands = std::vector<Value>;

enum class Shape : uint8_t {
  Exit,
  Steps,    // from one call to the next, whose answers are its own but for what it adds
  Extends,  // an answer to the same call, whatever the call was
  Other,
};

Operands operator+(Operands first, const Operands& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

std::vector<size_t> free_columns(const DerivedRelation& relation) {
  return other_columns(relation.width, relation.given);
}

// An adorned rule's first step is its demand.
class Factorer {
 public:
  explicit Factorer(const RuleSet& set) : set_(set), asked_(set.relations[set.answer]), reached_(set.relations.size()) {
    std::set<size_t> sums;
    for (const Rule& rule : set.rules) shapes_.push_back(shape_of(rule, sums));
    sums_.assign(sums.begin(), sums.end());
  }

  bool applies() const {
    const auto any_is = [&](Shape shape) { return std::ranges::count(shapes_, shape) > 0; };
    const bool is_plain = sums_.empty() && asked_.keeps == Keeps::Distinct;
    return any_is(Shape::Steps) && !any_is(Shape::Other) &&
           (is_plain || (!any_is(Shape::Extends) && (set_.relations.size() == 2 || !asked_.keeps_best())));
  }

  RuleSet run() {
    result_.seeds = result_.add(set_.relations[*set_.seeds]);
    for (size_t i = 0; i < set_.relations.size(); ++i) {
      if (set_.relations[i].demand) reached_[i] = result_.add(reached_relation(set_.relations[i]));
    }
    result_.answer = result_.add(asked_);
    result_.relations[result_.answer].demand.reset();

    Rule start = rule_like(set_.rules[0], reached_[set_.answer], {});
    const Operands seed = fresh(start, asked_.given.size(), "Seed");
    start.head = seed + seed + Operands(sums_.size(), Value::small_integer(0));
    start.steps().push_back(result_.atom(*result_.seeds, seed));
    result_.rules.push_back(std::move(start));
    for (size_t i = 0; i < shapes_.size(); ++i) {
      const Rule& rule = set_.rules[i];
      result_.rules.push_back(shapes_[i] == Shape::Exit    ? exit(rule)
                              : shapes_[i] == Shape::Steps ? step(rule)
                                                           : extension(rule));
    }
    return std::move(result_);
  }

 private:
  Shape shape_of(const Rule& rule, std::set<size_t>& sums) const {
    const DerivedRelation& head = set_.relations[rule.relation];
    const std::vector<const op::Facts*> atoms = atoms_of(rule);
    if (!head.demand || head.keeps != asked_.keeps || atoms.size() > 2) return Shape::Other;
    if (atoms.size() == 1) return Shape::Exit;
    const op::Facts& call = *atoms[1];
    const DerivedRelation& callee = set_.relations[*call.relation];
    const auto rides = [&](Value from, Value to) { return from == to && is_passenger(from, call, rule, 1); };
    if (set_.relations.size() == 2 &&
        std::ranges::equal(operands_at(call.operands, callee.given), operands_at(rule.head, head.given), rides))
      return Shape::Extends;

    const Operands from = operands_at(call.operands, free_columns(callee));
    const Operands to = operands_at(rule.head, free_columns(head));
    if (!callee.demand || from.size() != to.size()) return Shape::Other;
    const VarSet in_calls = variables_in(atoms[0]->operands);
    for (size_t i = 0; i < from.size(); ++i) {
      if (rides(from[i], to[i])) continue;
      if (!is_added_to(from[i], to[i], call, rule, 1) || in_calls.has(to[i].index())) return Shape::Other;
      sums.insert(i);
    }
    return Shape::Steps;
  }

  // Its columns are a seed, a call that the seed leads to, and the sums so far.
  DerivedRelation reached_relation(const DerivedRelation& called) const {
    const size_t first_sum = asked_.given.size() + called.given.size();
    DerivedRelation made{"reached_" + called.name, called.predicate, first_sum + sums_.size(),
                         called.keeps_best() ? Keeps::Distinct : called.keeps};
    for (size_t i = 0; called.keeps_best() && i < sums_.size(); ++i) {
      if (free_columns(called)[sums_[i]] != called.best_column) continue;
      made.keeps = called.keeps;
      made.best_column = first_sum + i;
    }
    return made;
  }

  static Operands fresh(Rule& rule, size_t count, const char* name) {
    Operands variables(count);
    for (Value& operand : variables) operand = Value::variable(rule.body.fresh(name));
    return variables;
  }
  Operands sums_among(const Operands& operands, const DerivedRelation& relation) const {
    return operands_at(operands_at(operands, free_columns(relation)), sums_);
  }

  // The rule's own steps, after a call of it that some seed has reached. Returns the seed.
  Operands add_steps(Rule& made, const Rule& rule, const Operands& sums) const {
    Operands seed = fresh(made, asked_.given.size(), "Seed");
    const Operands call = operands_at(rule.head, set_.relations[rule.relation].given);
    made.steps().push_back(result_.atom(reached_[rule.relation], seed + call + sums));
    std::ranges::copy_if(rule.steps(), std::back_inserter(made.steps()),
                         [](const Node& step) { return as_atom(step) == nullptr; });
    return seed;
  }

  Rule step(const Rule& rule) const {
    const op::Facts& call = *atoms_of(rule)[1];
    const DerivedRelation& callee = set_.relations[*call.relation];
    Rule made = rule_like(rule, reached_[*call.relation], {});
    made.head = add_steps(made, rule, sums_among(call.operands, callee)) + operands_at(call.operands, callee.given) +
                sums_among(rule.head, set_.relations[rule.relation]);
    return made;
  }

  Rule exit(const Rule& rule) const {
    Rule made = rule_like(rule, result_.answer, Operands(asked_.width));
    const Operands sums = fresh(made, sums_.size(), "Before");
    const Operands seed = add_steps(made, rule, sums);
    Operands results = operands_at(rule.head, free_columns(set_.relations[rule.relation]));
    for (size_t i = 0; i < sums.size(); ++i) {
      const Var total = made.body.fresh("Sum");
      const Value last = std::exchange(results[sums_[i]], Value::variable(total));
      made.steps().push_back({op::Compute{total, sum_of(sums[i], last)}});
    }
    for (size_t i = 0; i < seed.size(); ++i) made.head[asked_.given[i]] = seed[i];
    for (size_t i = 0; i < results.size(); ++i) made.head[free_columns(asked_)[i]] = results[i];
    return made;
  }

  Rule extension(const Rule& rule) const {
    Rule made = rule_like(rule, result_.answer, rule.head);
    for (const Node& step : std::span(rule.steps()).subspan(1)) {
      const auto* atom = as_atom(step);
      made.steps().push_back(atom != nullptr ? result_.atom(result_.answer, atom->operands) : step);
    }
    return made;
  }

  const RuleSet& set_;
  const DerivedRelation& asked_;
  std::vector<Shape> shapes_;    // one for each rule
  std::vector<size_t> sums_;     // among the free columns
  std::vector<size_t> reached_;  // for each adorned relation
  RuleSet result_;
};

}  // namespace

std::optional<RuleSet> factored(const RuleSet& set) {
  Factorer factorer(set);
  return factorer.applies() ? std::optional(factorer.run()) : std::nullopt;
}

}  // namespace dbcall
