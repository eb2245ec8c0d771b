#include "metaeval/changes/route.hpp"

#include "core/sequences.hpp"
#include "metaeval/changes/narrowing.hpp"

namespace dbcall {
namespace {

std::vector<size_t> places_of(std::span<const Var> wanted, std::span<const Var> variables) {
  std::vector<size_t> places;
  for (const Var v : wanted) places.push_back(place_of(v, variables));
  return places;
}

// Each total whose keys are among the inputs gives way to further inputs, which hold its figures.
void take_out_totals(Node& node, const VarSet& bound, RouteStep& step, std::vector<Var>& inputs) {
  std::optional<Total> total = total_of(node, bound, step.plan);
  if (!total || !(VarSet(total->keys) - VarSet(inputs)).empty()) {
    const std::vector<Scope> scopes = child_scopes(node, {bound, {}, false});
    for (size_t i = 0; i < scopes.size(); ++i) take_out_totals(node.children[i], scopes[i].bound, step, inputs);
    return;
  }
  for (size_t i = 0; i < total->width(); ++i) inputs.push_back(step.plan.fresh(i == 0 ? "KeptCount" : "KeptSum"));
  node = given_figures(node, std::span(inputs).last(total->width()));
  std::vector<size_t> keys = places_of(total->keys, inputs);
  step.figures.push_back({std::make_shared<Total>(std::move(*total)), std::move(keys)});
}

}  // namespace

Route Route::from(std::vector<Var> variables) {
  std::vector<size_t> columns = first_columns(variables.size());
  return {{}, std::move(variables), std::move(columns)};
}

void Route::keep(std::span<const Var> kept) {
  std::vector<size_t> places = places_of(kept, variables);
  for (size_t& place : places) place = columns[place];
  variables = std::vector(kept.begin(), kept.end());
  columns = std::move(places);
}

void Route::add_step(RouteStep step, std::vector<Var> inputs, std::span<const Var> kept) {
  Plan& plan = step.plan;
  plan.inputs = std::move(inputs);
  for (const Var v : kept) {
    plan.outputs.push_back(plan.fresh(plan.names[v]));
    plan.root.children.push_back({op::Compute{plan.outputs.back(), Expr::variable(v)}});
  }
  step.columns = std::exchange(columns, first_columns(kept.size()));
  variables = std::vector(kept.begin(), kept.end());
  steps.push_back(std::make_shared<RouteStep>(std::move(step)));
}

void Route::split_off_immediate(Node& conjunction, RouteStep& step, std::vector<Var>& inputs,
                                std::span<const Var> kept) {
  start_from(VarSet(inputs), conjunction);
  std::vector<Node>& all = conjunction.children;
  const auto rest = std::ranges::find_if_not(all, is_immediate);
  const bool filters = std::any_of(all.begin(), rest, [](const Node& next) { return contains<op::Test>(next); });
  if (!filters || rest == all.end()) return;
  RouteStep first = step;
  first.plan.root.children.assign(all.begin(), rest);
  all.erase(all.begin(), rest);
  const VarSet passed = (VarSet(inputs) | binds(first.plan.root)) & (mentions(conjunction) | VarSet(kept));
  add_step(std::move(first), inputs, passed.list());
  step.figures.clear();
  inputs = variables;
}

void Route::join(Node conjunction, const Plan& plan, std::span<const Var> kept, Moment moment) {
  if (conjunction.is_true() && (VarSet(kept) - known()).empty()) return keep(kept);
  keep((known() & (mentions(conjunction) | VarSet(kept))).list());
  RouteStep step{.plan = plan.with_root(true_node(), true), .moment = moment};
  std::vector<Var> inputs = variables;
  split_off_immediate(conjunction, step, inputs, kept);
  take_out_totals(conjunction, VarSet(inputs), step, inputs);
  if (!step.figures.empty()) split_off_immediate(conjunction, step, inputs, kept);
  step.plan.root = std::move(conjunction);
  add_step(std::move(step), std::move(inputs), kept);
}

void Route::follow(Node node, const Plan& plan, Moment moment) {
  const std::vector<Var> kept = binds(node).list();
  add_step(
      {.plan = plan.with_root(around(op::And{}, std::move(node)), true), .moment = moment, .follows_recursion = true},
      {}, kept);
}

Node arrival(std::vector<Value> operands) {
  return {op::Facts{.operands = std::move(operands), .label = "the step before"}};
}

VarSet keys_of_totals(const Node& node, const VarSet& bound, const Plan& plan) {
  if (const std::optional<Total> total = total_of(node, bound, plan))
    return (VarSet(total->keys) - bound).empty() ? VarSet(total->keys) : VarSet();
  VarSet keys;
  const std::vector<Scope> scopes = child_scopes(node, {bound, {}, false});
  for (size_t i = 0; i < scopes.size(); ++i) keys |= keys_of_totals(node.children[i], scopes[i].bound, plan);
  return keys;
}

}  // namespace dbcall
