// The order of a walk's steps, and their registers.

#include <cmath>

#include "engine/forward/maintained/body.hpp"
#include "engine/forward/maintained/proof_walk.hpp"

namespace dbcall::maintained {
namespace {

constexpr size_t kGrowthBeforeNewPlan = 8;

size_t size_that_outgrows(const CountedRows& rows) { return (rows.size() + 1) * kGrowthBeforeNewPlan; }

}  // namespace

class ProofWalk::Planner {
 public:
  Planner(ProofWalk& walk, const Rule& rule, const Stratum& stratum)
      : walk_(walk),
        network_(*walk.network_),
        rule_(rule),
        stratum_(stratum),
        layout_((mentions(rule.body.root) | variables_in(rule.head)).list()) {
    walk_.registers_.resize(layout_.size());
    walk_.is_lazy_ = network_.plan.origin<from::Rules>(rule.relation)->is_lazy;
  }

  void plan(std::span<const Value> start, const std::vector<size_t>& columns, std::optional<size_t> changed) {
    walk_.start_ = cells_for(start, columns);
    const std::vector<Node>& steps = rule_.steps();
    std::vector<size_t> open;
    size_t tail = 0;
    for (; tail < steps.size() && (as_atom(steps[tail]) != nullptr || is_plain_condition(steps[tail])); ++tail) {
      if (tail != changed) open.push_back(tail);
    }
    while (!open.empty()) {
      std::vector<double> costs;
      for (const size_t step : open) costs.push_back(open.size() > 1 ? cost_of(steps[step]) : 0);
      const auto next = open.begin() + (std::ranges::min_element(costs) - costs.begin());
      add_joined(steps[*next], changed && RuleChange{&rule_, *changed}.moment_of(*next) == Moment::After);
      open.erase(next);
    }
    for (; tail < steps.size(); ++tail) add_to_tail(steps[tail]);
    walk_.head_ = places_of(rule_.head);
    walk_.head_values_.resize(walk_.head_.size());
    for (const Step& step : walk_.steps_) walk_.key_values_.resize(std::max(walk_.key_values_.size(), step.key.size()));
  }

 private:
  bool is_bound(Value operand) const { return !operand.is_variable() || bound_.has(operand.index()); }

  size_t constant(Value value) {
    walk_.registers_.push_back(value);
    return walk_.registers_.size() - 1;
  }
  size_t place_of(Value operand) {
    return operand.is_variable() ? columns_of({operand.index()}, layout_)[0] : constant(operand);
  }
  Registers places_of(std::span<const Value> operands) {
    Registers places;
    for (const Value operand : operands) places.push_back(place_of(operand));
    return places;
  }

  std::vector<Cell> cells_for(std::span<const Value> operands, const std::vector<size_t>& columns) {
    std::vector<Cell> cells;
    for (const size_t column : columns) {
      cells.push_back({column, place_of(operands[column]), !is_bound(operands[column])});
      if (cells.back().binds) bound_.add(operands[column].index());
    }
    return cells;
  }

  std::vector<size_t> key_columns(const op::Facts& atom) const {
    std::vector<size_t> columns;
    for (size_t column = 0; column < atom.operands.size(); ++column) {
      if (is_bound(atom.operands[column])) columns.push_back(column);
    }
    return columns;
  }

  // About how many rows it makes of each. An index that is not yet there must also be kept up.
  double cost_of(const Node& step) const {
    const auto* atom = as_atom(step);
    if ((mentions(step) - bound_).empty()) return atom != nullptr ? 0.5 : 0;
    if (atom == nullptr || network_.plan.negates(atom->relation.value())) return HUGE_VAL;
    CountedRows& rows = *network_.reading(atom->relation.value(), false).rows;
    if (inputs_of(step, bound_).empty()) return static_cast<double>(size_that_outgrows(rows));
    const std::vector<size_t> keys = key_columns(*atom);
    const double free_share = 1 - static_cast<double>(keys.size()) / static_cast<double>(rows.width());
    return (rows.fan_out(keys) + free_share) * (rows.has_index(keys) ? 1 : 2);
  }

  void add_joined(const Node& node, bool is_ahead) {
    const auto* atom = as_atom(node);
    if (atom == nullptr)
      return walk_.steps_.push_back({.kind = Step::Kind::Filter, .condition = Condition(node, layout_)});
    const size_t relation = atom->relation.value();
    const std::vector<size_t> keys = key_columns(*atom);
    Step step{.kind = keys.size() == atom->operands.size() ? Step::Kind::Probe : Step::Kind::Chain,
              .reading = network_.reading(relation, walk_.head_relation_->keeps == DerivedRelation::Keeps::Proofs),
              .is_ahead = is_ahead,
              .is_ranked = stratum_.is_recursive && std::ranges::count(stratum_.relations, relation) > 0,
              .key = places_of(operands_at(atom->operands, keys))};
    if (step.kind == Step::Kind::Chain) step.index = step.reading.rows->index(keys);
    step.cells = cells_for(atom->operands, other_columns(atom->operands.size(), keys));
    walk_.steps_.push_back(std::move(step));
  }

  void add_to_tail(const Node& node) {
    Step step{.kind = Step::Kind::Tail};
    Layout results;
    if (const auto* compute = node.as<op::Compute>()) {
      step.value.emplace(compute->value, layout_);
      results = {compute->target};
    } else if (const auto* leaf = node.as<op::Prolog>()) {
      step.predicate = network_.predicate_for(*leaf);
      step.key = columns_of(leaf->inputs, layout_);
      for (const Value free : free_arguments(leaf->outputs.size())) step.key.push_back(constant(free));
      results = leaf->outputs + leaf->ordinals;
    } else {
      step.condition.emplace(node, layout_);
    }
    step.results = Relation(results.size());
    step.cells = cells_for(as_operands(results), first_columns(results.size()));
    walk_.steps_.push_back(std::move(step));
  }

  ProofWalk& walk_;
  Network& network_;
  const Rule& rule_;
  const Stratum& stratum_;
  Layout layout_;
  VarSet bound_;
};

ProofWalk::ProofWalk(const RuleChange& change, const Stratum& stratum, Network& network)
    : network_(&network), head_relation_(&network.plan.set.relations[change.rule->relation]) {
  const std::vector<Value>& operands = as_atom(change.rule->steps()[change.changed])->operands;
  Planner(*this, *change.rule, stratum).plan(operands, first_columns(operands.size()), change.changed);
}

ProofWalk::ProofWalk(const Rule& rule, const std::vector<size_t>& head_columns, const Stratum& stratum,
                     Network& network)
    : network_(&network), head_relation_(&network.plan.set.relations[rule.relation]) {
  Planner(*this, rule, stratum).plan(rule.head, head_columns, std::nullopt);
}

// Up to two atoms leave a term no choice, though they do a walk from the head.
Growth::Growth(const Stratum& stratum, Network& network) {
  for (const Rule* rule : stratum.rules) {
    const std::vector<const op::Facts*> atoms = atoms_of(*rule);
    if (atoms.size() < (stratum.is_recursive ? 2 : 3)) continue;
    for (const auto* atom : atoms) limits_.emplace_back(network.reading(atom->relation.value(), false).rows, 0);
  }
}

bool Growth::needs_new_plan() {
  const auto fits = [](const auto& limit) { return limit.first->size() < limit.second; };
  if (std::exchange(has_plan_, true) && std::ranges::all_of(limits_, fits)) return false;
  for (auto& limit : limits_) limit.second = size_that_outgrows(*limit.first);
  return true;
}

}  // namespace dbcall::maintained
