// Conjunctions, and the nodes that have goals within them.

#include "engine/forward/maintained/flattener.hpp"
#include "engine/forward/stage.hpp"
#include "metaeval/metaevaluate.hpp"
#include "metaeval/step_order.hpp"

namespace dbcall::maintained {
namespace {

void list_steps(const Node& node, std::vector<const Node*>& steps) {
  if (!node.is<op::And>()) return steps.push_back(&node);
  for (const Node& child : node.children) list_steps(child, steps);
}

bool reads_rows(const Node& node) { return contains<op::Scan>(node) || contains<op::Facts>(node); }

bool joins(const Node& node) {
  return contains(node, [](const Node& next) {
    return next.is<op::And>() && std::ranges::count_if(next.children, reads_rows) > 1;
  });
}

// Whether the goal is best kept for all keys, rather than for those that reach it. A join may be far larger without
// them, but within recursion the keys would make a cycle.
bool stands_alone(const Node& goal, const VarSet& keys, const Body& outer) {
  if (keys.empty() && outer.is_empty()) return true;
  return !is_fence(goal) && std::ranges::all_of(keys.list(), [&](Var v) { return generates(goal, v); }) &&
         (keys.empty() || outer.is_in_recursion() || !joins(goal));
}

// Keys after one whose values are unknown decide nothing for certain.
from::Order known_order(std::vector<SortKey> keys, const Plan& plan) {
  const auto unknown =
      std::ranges::find_if(keys, [&](const SortKey& key) { return plan.names[key.variable] == kUnknownOrder; });
  return {{keys.begin(), unknown}, unknown != keys.end()};
}

VarSet variables_of(const from::Order& order) {
  VarSet variables;
  for (const SortKey& key : order.keys) variables.add(key.variable);
  return variables;
}

Var column_of(Var v, const Held& held) { return static_cast<Var>(columns_of({v}, held.columns)[0]); }

from::Order over_columns(from::Order order, const Held& held) {
  for (SortKey& key : order.keys) key.variable = column_of(key.variable, held);
  return order;
}

}  // namespace

FlatPlan flatten(const Plan& plan) { return Flattener().run(plan); }

FlatPlan Flattener::run(const Plan& plan) {
  Frame frame{flat_, plan};
  frame.add(0, false, from::Intake{.rows = std::make_shared<Relation>(one_empty_row())});
  Body body(frame, false, false);
  const VarSet outputs(plan.outputs);
  add(body, plan.root, outputs);
  // With delays, all other relations settle several times for one change.
  flat_.answer = flat_.delayed.empty() ? body.hold(outputs) : body.hold_in_new(outputs, {}, false);
  return std::move(flat_);
}

void Flattener::add(Body& body, const Node& node, const VarSet& live) {
  std::vector<const Node*> steps;
  list_steps(node, steps);
  std::vector<VarSet> after(steps.size(), live);
  for (size_t i = steps.size(); i-- > 1;) after[i - 1] = after[i] | mentions(*steps[i]);
  for (size_t i = 0; i < steps.size();) {
    const auto* facts = steps[i]->as<op::Facts>();
    if (steps[i]->is<op::Scan>() || (facts != nullptr && facts->rows)) {
      i += add_rows(body, Steps(steps).subspan(i), std::span(after).subspan(i));
    } else {
      add_step(body, *steps[i], after[i]);
      ++i;
    }
  }
}

void Flattener::add_step(Body& body, const Node& step, const VarSet& live) {
  // A condition holds once at most, and stops at the first branch that holds.
  const bool tries_all_branches = step.is<op::Or>() && (body.counts() || may_raise(step));
  if (is_condition(step) && !tries_all_branches) return body.add_condition(step);
  if (const auto* atom = as_atom(step)) return body.add_recursive_atom(*atom, live);
  if (const auto* compute = step.as<op::Compute>()) return body.add_computation(compute->target, compute->value);
  if (const auto* prolog = step.as<op::Prolog>()) return body.add_prolog(*prolog, live);
  if (step.is<op::Facts>()) return add_call(body, step, live);
  if (step.is<op::Or>()) return add_union(body, step, live);
  if (step.is<op::Aggregate>()) return add_aggregate(body, step, live);
  if (step.is<op::Limit>()) return add_limit(body, step, live);
  if (!step.is<op::If>()) return add_existence_test(body, step, live);

  const std::vector<Node>& parts = step.children;
  const auto* limit = parts[0].as<op::Limit>();
  const Node& any = limit != nullptr && limit->takes_first() ? parts[0].children[0] : parts[0];
  add_union(body, any_of({all_of({parts[0], parts[1]}), all_of({around(op::Not{}, any), parts[2]})}), live);
}

void Flattener::add_union(Body& body, const Node& node, const VarSet& live) {
  const VarSet keys = inputs_of(node, body.bound());
  const bool is_alone = stands_alone(node, keys, body);
  if (!is_alone) body.store(live | keys);
  const Body start = is_alone ? Body(body.frame(), body.counts(), body.is_lazy()) : body;
  const VarSet wanted = is_alone ? keys | (binds(node) & live) : (body.bound() | binds(node)) & live;
  const Held all{body.frame().add(wanted.list().size(), body.counts(), from::Rules{}), wanted.list()};
  for (const Node& child : node.children) {
    Body branch = start;
    add(branch, child, wanted);
    branch.conclude(all.relation, as_operands(all.columns));
  }
  is_alone ? body.add_atom(all, live) : body.restart(all);
}

// The keys that reach a goal. Within recursion they may depend on what the goal makes of them.
Held Flattener::domain_of(Body& body, const VarSet& keys, const VarSet& live) {
  body.store(live | keys);
  Held domain = body.is_in_recursion() ? body.hold_in_new(keys, {.is_delayed = true}, false) : body.hold(keys);
  domain.relation = body.frame().presence(domain.relation, false);
  return domain;
}

// Once the cycles within its goal have been listed.
void Flattener::close(const Held& domain, const Body& body) {
  const size_t relation = flat_.stored(domain.relation);
  if (body.is_in_recursion() && flat_.is_delayed(relation)) flat_.delayed.push_back(relation);
}

Flattener::Opened Flattener::open(Body& outer, const Inner& inner, const VarSet& wanted, const VarSet& live) {
  Opened opened{Body(outer.frame(), inner.counts, inner.is_lazy || outer.is_lazy()), {}};
  if (!stands_alone(inner.goal, inner.keys, outer)) {
    opened.body.add_atom(opened.domain.emplace(domain_of(outer, inner.keys, live)), {});
  } else if (inner.needs_domain) {
    opened.domain = inner.keys.empty() ? Held{0} : domain_of(outer, inner.keys, live);
  }
  add(opened.body, inner.goal, wanted);
  if (opened.domain) close(*opened.domain, outer);
  return opened;
}

void Flattener::add_existence_test(Body& body, const Node& node, const VarSet& live) {
  const VarSet keys = inputs_of(node, body.bound());
  const Opened opened = open(body, {.goal = node.children[0], .keys = keys, .is_lazy = true}, keys, live);
  Held proved = opened.body.hold(keys);
  proved.relation = body.frame().presence(proved.relation, node.is<op::Not>());
  // A key that has yet to be tried is not known to fail.
  if (opened.domain && body.is_in_recursion()) body.add_atom(*opened.domain, live | keys);
  body.add_atom(proved, live);
}

void Flattener::add_aggregate(Body& body, const Node& node, const VarSet& live) {
  const op::Aggregate& aggregate = *node.as<op::Aggregate>();
  const Scope scope = child_scopes(node, {body.bound(), live})[0];
  const VarSet keys = (mentions(node.children[0]) | scope.live) & scope.bound;
  Opened opened =
      open(body, {.goal = node.children[0], .keys = keys, .counts = scope.counts, .needs_domain = !aggregate.grouped},
           keys | scope.live, live);

  from::Totals totals{.folds = aggregate.folds, .order = known_order(aggregate.keys, body.frame().plan)};
  Held result{.columns = aggregate.grouped ? (keys | VarSet(aggregate.groups)).list() : opened.domain.value().columns};
  VarSet wanted = VarSet(result.columns) | variables_of(totals.order);
  for (auto& fold : totals.folds) {
    const bool takes_values =
        fold.collection != op::Aggregate::Collection::None || fold.aggregation != Aggregation::Count;
    if (takes_values && !fold.value.is_variable()) {
      const Var value = body.frame().next_spare++;
      opened.body.add_computation(value, std::exchange(fold.value, Expr::variable(value)));
    }
    wanted |= mentions(fold.value);
  }
  const Held rows = opened.body.hold(wanted);
  totals.of = rows.relation;
  totals.groups = columns_of(result.columns, rows.columns);
  totals.order = over_columns(totals.order, rows);
  if (!aggregate.grouped) totals.domain = opened.domain.value().relation;
  for (auto& fold : totals.folds) {
    if (fold.value.is_variable()) fold.value = Expr::variable(column_of(fold.value.value.index(), rows));
    result.columns.push_back(fold.target);
  }
  result.relation = body.frame().add(result.columns.size(), false, std::move(totals));
  body.add_atom(result, live);
}

void Flattener::add_limit(Body& body, const Node& node, const VarSet& live) {
  const op::Limit& limit = *node.as<op::Limit>();
  const VarSet keys = inputs_of(node, body.bound());
  const VarSet groups = keys | VarSet(limit.groups);
  const from::Order order = known_order(limit.keys, body.frame().plan);
  const VarSet wanted = groups | variables_of(order) | (binds(node) & live);
  const Inner inner{node.children[0], keys, !limit.takes_first(), limit.count.has_value()};
  Held rows = open(body, inner, wanted, live).body.hold(wanted);
  from::Leading leading{rows.relation, columns_of(groups.list(), rows.columns), over_columns(order, rows), limit.offset,
                        limit.count};
  rows.relation = body.frame().add(rows.columns.size(), true, std::move(leading));
  body.add_atom(rows, live);
}

}  // namespace dbcall::maintained
