#include "engine/forward/fixpoint/joins/join_planner.hpp"

#include <cmath>

#include "metaeval/recursion/passengers.hpp"
#include "metaeval/recursion/site.hpp"
#include "metaeval/step_order.hpp"

namespace dbcall {
namespace {

double rows_read_by(const Node& step) {
  double rows = estimated_rows(tables_of(step));
  contains(step, [&](const Node& node) {
    const auto* facts = node.as<op::Facts>();
    return rows += facts != nullptr && facts->rows ? static_cast<double>(facts->rows->size()) : 0, false;
  });
  return rows;
}

// Whether the last column of the atom's sets goes unseen into the last of the head's, so that 32 values go as one.
bool carries_blocks(const op::Facts& atom, const Rule& rule, const std::deque<DerivedRows>& relations) {
  const DerivedRows& from = relations[*atom.relation];
  const DerivedRows& to = relations[rule.relation];
  const auto has_sets = [](const DerivedRows& rows) {
    return rows.relation().keeps == DerivedRelation::Keeps::Distinct && rows.relation().width > 1;
  };
  return has_sets(from) && has_sets(to) && from.stored(atom.operands).back() == to.stored(rule.head).back() &&
         is_passenger(from.stored(atom.operands).back(), atom, rule);
}

}  // namespace

// Turns steps into stages, one after another. A constant is a column like any other, made just before it is needed.
class JoinPlanner::Builder {
 public:
  Builder(JoinPlanner& planner, const RuleChange& change)
      : planner_(planner),
        change_(change),
        rule_(*change.rule),
        next_spare_(static_cast<Var>(rule_.body.names.size())) {}

  std::unique_ptr<Join> build(const std::vector<size_t>& order) {
    std::vector<VarSet> live(order.size(), variables_in(rule_.head));
    for (size_t i = order.size(); i-- > 1;) live[i - 1] = live[i] | mentions(rule_.steps()[order[i]]);
    for (size_t i = 0; i < order.size(); ++i) {
      add(order[i], live[i]);
      keep((VarSet(layout_) & live[i]).list() + bits_);
    }
    DerivedRows& head = planner_.relations_[rule_.relation];
    keep(as_variables(head.stored(rule_.head)) + bits_);
    auto join = std::make_unique<Join>(std::move(loaded_), std::move(stages_), head, planner_.runtime_.workers.size(),
                                       planner_.runtime_.limits);
    join->takes_blocks = takes_blocks_;
    return join;
  }

 private:
  bool is_bound(Value operand) const {
    return !operand.is_variable() || std::ranges::count(layout_, operand.index()) > 0;
  }
  std::vector<size_t>& last_kept() { return stages_.empty() ? loaded_ : stages_.back().kept; }

  void keep(const Layout& variables) {
    std::vector<size_t> kept;
    for (const size_t column : columns_of(variables, layout_)) kept.push_back(last_kept()[column]);
    last_kept() = std::move(kept);
    layout_ = variables;
  }

  void add_stage(JoinStepRef step, const Layout& added) {
    Join::Stage& stage = stages_.emplace_back(Join::Stage{std::move(step), layout_.size(), added.size()});
    layout_ = layout_ + added;
    stage.kept = other_columns(layout_.size(), {});
  }

  // A variable that nothing binds is null.
  Expr over_columns(Expr expr) const {
    if (expr.is_variable()) {
      const auto column = static_cast<Var>(columns_of({expr.value.index()}, layout_)[0]);
      expr.value = is_bound(expr.value) ? Value::variable(column) : Value::null();
    }
    for (Expr& argument : expr.arguments) argument = over_columns(argument);
    return expr;
  }

  void add_test(Comparison comparison, const Expr& left, const Expr& right) {
    add_stage(make_test_step({comparison, over_columns(left), over_columns(right)}, planner_.dictionary_,
                             planner_.runtime_.symbols),
              {});
  }

  void add_computation(Var target, const Expr& value) {
    if (is_bound(Value::variable(target))) return add_test(Comparison::Same, Expr::variable(target), value);
    add_stage(make_compute_step(over_columns(value), planner_.dictionary_, planner_.runtime_.symbols), {target});
  }

  Layout as_variables(std::span<const Value> operands) {
    Layout variables;
    for (const Value operand : operands) {
      const bool is_column = operand.is_variable() && is_bound(operand);
      variables.push_back(is_column ? operand.index() : next_spare_++);
      if (!is_column) add_computation(variables.back(), Expr::of(operand));
    }
    return variables;
  }

  void add_atom(const op::Facts& atom, Moment moment) {
    DerivedRows& rows = planner_.relations_[*atom.relation];
    const std::vector<Value> operands = rows.stored(atom.operands);
    std::vector<size_t> keys;
    Layout added;
    std::vector<std::pair<Var, Value>> to_test;
    for (size_t column = 0; column < operands.size(); ++column) {
      const Value operand = operands[column];
      if (moment != Moment::Change && is_bound(operand)) {
        keys.push_back(column);
      } else if (operand.is_variable() && std::ranges::count(added, operand.index()) == 0) {
        added.push_back(operand.index());
      } else {
        to_test.emplace_back(added.emplace_back(next_spare_++), operand);
      }
    }
    const bool reads_sets = moment == Moment::Change || keys.size() + 1 == operands.size();
    if (reads_sets && planner_.passes_blocks(atom, rule_)) {
      bits_ = {next_spare_++};
      added = added + bits_;
      takes_blocks_ = moment == Moment::Change;
    }
    if (moment == Moment::Change) {
      layout_ = added;
      loaded_ = other_columns(added.size(), {});
    } else {
      const Layout key_variables = as_variables(operands_at(operands, keys));
      add_stage(make_atom_step(rows, keys, moment == Moment::Before, columns_of(key_variables, layout_)), added);
    }
    for (const auto& [variable, operand] : to_test)
      add_test(Comparison::Same, Expr::variable(variable), Expr::of(operand));
  }

  void add_lookup(const Node& step, const VarSet& live) {
    const Match match = step.is<op::Not>() ? Match::None : step.is<op::Exists>() ? Match::Any : Match::Each;
    const Node& node = match == Match::Each ? step : step.children[0];
    const VarSet bound(layout_);
    const Layout keys = inputs_of(step, bound).list();
    const Layout outputs = outputs_of(step, {bound, live}).list();
    const bool counts =
        match == Match::Each && planner_.relations_[rule_.relation].relation().keeps == DerivedRelation::Keeps::Proofs;
    const Setting setting{planner_.runtime_, {.lazy = match != Match::Each}, keys, outputs, counts, next_spare_};
    Lookup& lookup =
        planner_.lookups_.try_emplace({&node, keys, outputs}, node, setting, planner_.dictionary_, planner_.spent_)
            .first->second;
    const bool needs_one = match == Match::Each && outputs.empty() && !counts;
    add_stage(make_lookup_step(lookup, needs_one ? Match::Any : match, columns_of(keys, layout_)), outputs);
  }

  void add(size_t number, const VarSet& live) {
    const Node& step = rule_.steps()[number];
    if (const auto* atom = as_atom(step)) return add_atom(*atom, change_.moment_of(number));
    if (const auto* test = step.as<op::Test>()) return add_test(test->comparison, test->left, test->right);
    if (const auto* compute = step.as<op::Compute>()) return add_computation(compute->target, compute->value);
    add_lookup(step, live);
  }

  JoinPlanner& planner_;
  const RuleChange& change_;
  const Rule& rule_;
  Var next_spare_;
  Layout layout_;
  Layout bits_;  // the column of a block's bits, once there is one
  bool takes_blocks_ = false;
  std::vector<size_t> loaded_;
  std::vector<Join::Stage> stages_;
};

JoinPlanner::JoinPlanner(const RuleSet& rules, std::deque<DerivedRows>& relations, Dictionary& dictionary,
                         Runtime& runtime)
    : relations_(relations), dictionary_(dictionary), runtime_(runtime), has_blocks_(relations.size()) {
  // Blocks are dearer to insert than rows, which pays only where two atoms multiply them.
  for (const Rule& rule : rules.rules) {
    const std::vector<const op::Facts*> atoms = atoms_of(rule);
    for (const auto* atom : atoms) {
      if (atoms.size() < 2 || !carries_blocks(*atom, rule, relations)) continue;
      for (const size_t relation : {*atom->relation, rule.relation})
        has_blocks_[relation] = relations[relation].open_sets_for(other_columns(rules.relations[relation].width, {}));
    }
  }
}

bool JoinPlanner::passes_blocks(const op::Facts& atom, const Rule& rule) const {
  return has_blocks_[*atom.relation] && has_blocks_[rule.relation] && carries_blocks(atom, rule, relations_);
}

// With nothing known of the values, each free column is taken to account for an equal share of the rows.
double JoinPlanner::fan_out(const Node& step, const VarSet& bound) const {
  const auto free = static_cast<double>((binds(step) - bound).list().size());
  const auto keys = static_cast<double>(inputs_of(step, bound).list().size());
  if (step.is<op::Test>()) return 0;
  if (free == 0 || step.is<op::Compute>()) return free == 0 ? 0.5 : 1;
  const auto* atom = as_atom(step);
  const double rows = atom != nullptr ? static_cast<double>(relations_[*atom->relation].size()) : rows_read_by(step);
  // A step that shares no variable pairs every row with every other, and a table would have to be read whole.
  constexpr double kUnconnected = 1e12;
  return std::pow(rows + 1, free / (free + keys)) + (keys == 0 ? kUnconnected : 0);
}

std::vector<size_t> JoinPlanner::order(const RuleChange& change) const {
  const std::vector<Node>& steps = change.rule->steps();
  return StepOrder(steps, {}).cheapest({}, change.changed,
                                       [&](size_t step, const VarSet& bound) { return fan_out(steps[step], bound); });
}

std::unique_ptr<Join> JoinPlanner::plan(const RuleChange& change, const std::vector<size_t>& order) {
  return Builder(*this, change).build(order);
}

}  // namespace dbcall
