// Passes a call's bound arguments through the rules, sideways from step to step, in whichever direction they lead.

#include <map>

#include "metaeval/analysis.hpp"
#include "metaeval/recursion/passengers.hpp"
#include "metaeval/recursion/transformations.hpp"
#include "metaeval/step_order.hpp"

namespace dbcall {
namespace {

using Binding = DerivedRelation::Binding;
using Columns = std::vector<size_t>;

bool is_bound(Value operand, const VarSet& bound) { return !operand.is_variable() || bound.has(operand.index()); }

bool has_constant(const Node& step) {
  return contains(step, [](const Node& node) {
    const auto* scan = node.as<op::Scan>();
    const auto* facts = node.as<op::Facts>();
    if (facts != nullptr) return !std::ranges::all_of(facts->operands, &Value::is_variable);
    return scan != nullptr && std::ranges::any_of(scan->cells, [](const auto& c) { return !c.operand.is_variable(); });
  });
}

// Whether the steps before an atom have yet to run, and work on what the call asks for. If none of them does, the
// atom is the only way by which the call's arguments can reach them.
bool skips_a_guard(const Rule& rule, size_t atom, const VarSet& bound, const Columns& head_given) {
  const VarSet asked = variables_in(operands_at(rule.head, head_given));
  const std::span<const Node> before = std::span(rule.steps()).first(atom);
  return std::ranges::any_of(before, [&](const Node& step) { return !(binds(step) - bound).empty(); }) &&
         std::ranges::any_of(before, [&](const Node& step) { return !inputs_of(step, asked).empty(); });
}

class Adorner {
 public:
  explicit Adorner(const Derivation& derivation) : written_(derivation.rules), makes_values_(derivation.makes_values) {}

  RuleSet run(const Columns& given) {
    result_.answer = variant(written_.answer, given);
    result_.seeds = result_.relations[result_.answer].demand;
    while (!pending_.empty()) {
      const auto [written, adorned] = pending_.back();
      pending_.pop_back();
      for (const Rule& rule : written_.rules) {
        if (rule.relation == written) add(rule, adorned);
      }
    }
    return std::move(result_);
  }

 private:
  size_t variant(size_t written, const Columns& given) {
    const auto [entry, is_new] = variants_.emplace(std::pair(written, given), 0);
    if (!is_new) return entry->second;
    DerivedRelation relation = written_.relations[written];
    relation.given = given;
    if (!given.empty()) {
      std::string pattern(relation.width, 'f');
      for (const size_t column : given) pattern[column] = 'b';
      relation.name += "_" + pattern;
      relation.demand = result_.add({"demand_" + relation.name, relation.predicate, given.size()});
    }
    entry->second = result_.add(std::move(relation));
    pending_.emplace_back(written, entry->second);
    return entry->second;
  }

  // Lower is sooner: tests, then what the bound variables lead to, and last what would be read whole.
  double cost(const Rule& rule, size_t number, const VarSet& bound, const Columns& head_given) const {
    const Node& step = rule.steps()[number];
    const auto* atom = as_atom(step);
    if (atom == nullptr && (binds(step) - bound).empty()) return 0;
    // Where there may be no end, Prolog's order is the one that the user has made sure of.
    if (atom != nullptr && makes_values_ && skips_a_guard(rule, number, bound, head_given)) return 6;
    if (inputs_of(step, bound).empty() && !is_deterministic(step)) return has_constant(step) && !makes_values_ ? 4 : 5;
    if (atom == nullptr || makes_values_) return 2;
    const bool asks_alike = std::ranges::all_of(head_given, [&](size_t column) {
      return column < atom->operands.size() && is_bound(atom->operands[column], bound);
    });
    return asks_alike ? 1 : 3;
  }

  Columns columns_for(const op::Facts& atom, const VarSet& bound, const Rule& rule, const Columns& head_given) const {
    const DerivedRelation& callee = written_.relations[*atom.relation];
    if (callee.binding != Binding::Selects) return callee.given;
    // What the head's own demand covers needs no other.
    if (*atom.relation == rule.relation && operands_at(atom.operands, head_given) == operands_at(rule.head, head_given))
      return head_given;
    if (variants_.contains({*atom.relation, {}})) return {};
    const bool only_constants = head_given.empty() && !makes_values_;
    Columns columns;
    for (size_t column = 0; column < callee.width; ++column) {
      if (is_bound(atom.operands[column], only_constants ? VarSet() : bound) &&
          !(callee.keeps_best() && column == callee.best_column))
        columns.push_back(column);
    }
    return columns;
  }

  void add(const Rule& rule, size_t relation) {
    const DerivedRelation head = result_.relations[relation];
    const std::vector<Value> asked = operands_at(rule.head, head.given);
    Rule adorned = rule_like(rule, relation, rule.head);
    if (head.demand) adorned.steps().push_back(result_.atom(*head.demand, asked));

    VarSet bound = variables_in(asked);
    const auto step_cost = [&](size_t step, const VarSet& known) { return cost(rule, step, known, head.given); };
    const StepOrder order(rule.steps(), VarSet(rule.body.inputs));
    for (const size_t next : order.cheapest(bound, std::nullopt, step_cost)) {
      const Node& step = rule.steps()[next];
      if (const auto* atom = as_atom(step)) {
        const size_t callee = variant(*atom->relation, columns_for(*atom, bound, rule, head.given));
        adorned.steps().push_back(result_.atom(callee, atom->operands));
      } else {
        adorned.steps().push_back(step);
      }
      bound |= binds(step);
    }
    result_.rules.push_back(std::move(adorned));
  }

  const RuleSet& written_;
  bool makes_values_;
  RuleSet result_;
  std::map<std::pair<size_t, Columns>, size_t> variants_;
  std::vector<std::pair<size_t, size_t>> pending_;  // a written relation, and a variant of it that has no rules yet
};

// The bound columns that linear rules change, and those that they all just carry along.
std::pair<Columns, Columns> moving_and_carried(const RuleSet& set, const Columns& bound) {
  std::pair<Columns, Columns> found;
  for (const size_t column : bound) {
    bool moves = false;
    bool is_carried = true;
    for (const Rule& rule : set.rules) {
      const std::vector<const op::Facts*> atoms = atoms_of(rule);
      if (atoms.empty()) continue;
      if (atoms.size() > 1 || atoms[0]->operands.size() != rule.head.size()) return {};
      moves |= atoms[0]->operands[column] != rule.head[column];
      is_carried &= is_passenger(rule.head[column], *atoms[0], rule);
    }
    if (moves || is_carried) (moves ? found.first : found.second).push_back(column);
  }
  return found;
}

}  // namespace

RuleSet adorned(const Derivation& derivation, const Columns& given) { return Adorner(derivation).run(given); }

std::vector<size_t> columns_to_pass(const Derivation& derivation, const CallPattern& call) {
  const DerivedRelation& answer = derivation.answer();
  if (answer.binding != Binding::Selects) return answer.given;
  Columns columns = call.bound;
  if (answer.keeps_best()) std::erase(columns, answer.best_column);
  if (derivation.makes_values && !answer.keeps_best()) return columns;

  // Given both ends of many paths, a search for each pair would go over the same ground again and again.
  const auto [moving, carried] = moving_and_carried(derivation.rules, columns);
  const auto constant = [&](const Columns& some) { return std::ranges::includes(call.constant, some); };
  if (moving.empty() || carried.empty()) return columns;
  // A few pairs are best searched as Prolog would, from the first end. Many share the search from a constant end.
  const bool moving_is_first = moving[0] < carried[0];
  if (constant(carried) && !answer.keeps_best() && (moving_is_first || !constant(moving))) return columns;
  const bool shares_moving = constant(moving) && !constant(carried) && !call.is_rare;
  const bool starts_from_moving = !answer.keeps_best() && (shares_moving || moving_is_first);
  for (const size_t column : starts_from_moving ? carried : moving) std::erase(columns, column);
  return columns;
}

}  // namespace dbcall
