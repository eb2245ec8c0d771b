#include "metaeval/changes/checks.hpp"

#include <algorithm>
#include <map>

#include "core/ceilings.hpp"
#include "core/sequences.hpp"
#include "metaeval/analysis.hpp"
#include "metaeval/changes/narrowing.hpp"

namespace dbcall {
namespace {

// What the first step to be read whole would rather be given. It may stand ahead of a division, which nothing crosses.
VarSet keys_of_unconnected(Node conjunction, VarSet bound) {
  start_from(bound, conjunction);
  for (const Node& step : conjunction.children) {
    if (reads_bases(step) && !is_deterministic(step) && inputs_of(step, bound).empty()) return binds(step);
    bound |= binds(step);
  }
  return {};
}

// Binds more of the variables ahead of the goal, where the goal alone would not make use of the seeds.
void add_keys(Route& route, const Node& goal, const Plan& plan, const VarSet& wanted, Moment moment) {
  const VarSet known = route.known();
  Narrowing narrowed = narrowing(goal, known, known, selecting(goal, wanted));
  const VarSet found = selecting(goal, wanted) & (narrowed.known - known);
  if (!found.empty()) route.join({op::And{}, std::move(narrowed.steps)}, plan, (known | found).list(), moment);
}

// The plan's answers, as far as they agree with the seeds.
void add_goal(Route& route, const Node& goal, const Plan& plan, Moment moment) {
  if (!route.variables.empty()) {
    add_keys(route, goal, plan, keys_of_unconnected(goal, route.known()), moment);
    add_keys(route, goal, plan, keys_of_totals(goal, route.known(), plan), moment);
  }
  route.join(goal, plan, plan.outputs, moment);
}

Route ending_of(const NodeChange& term, const VarSet& seeds, const Plan& plan, Moment moment) {
  Node goal = term.way;
  const std::optional<Leaf> leaf = leaf_of(term.step(), child_scopes(goal, root_scope(plan))[term.changed]);
  // Seeds that are the changed rows themselves need not be read again.
  if (leaf && (leaf->variables() - seeds).empty())
    goal.children.erase(goal.children.begin() + static_cast<ptrdiff_t>(term.changed));
  Route route = Route::from(seeds.list());
  add_goal(route, goal, plan, moment);
  return route;
}

Route lookup_in(const Plan& plan, Moment moment) {
  Route route;
  for (const Node& step : plan.root.children) {
    const auto* copy = step.as<op::Compute>();
    if (copy == nullptr || !copy->value.is_variable()) continue;
    const Var original = copy->value.value.index();
    const size_t column = place_of(copy->target, plan.outputs);
    if (column == plan.outputs.size() || route.known().has(original) || !generates(plan.root, original)) continue;
    route.variables.push_back(original);
    route.columns.push_back(column);
  }
  add_goal(route, plan.root, plan, moment);
  return route;
}

// Each read needs an order of all the others, which takes cubic time.
bool has_too_many_reads(const Node& node) {
  return node.is<op::And>() &&
         static_cast<size_t>(std::ranges::count_if(node.children, reads_bases)) > ceiling::kSimplifiedReads;
}

}  // namespace

std::optional<ChangePlan> plan_changes(const Plan& plan, Sign sign) {
  if (contains(plan.root, has_too_many_reads)) return std::nullopt;
  ChangePlan changes;
  Tracer tracer;
  try {
    for (const NodeChange& term : changes_of(plan.root)) {
      std::map<std::vector<Var>, size_t> endings;
      for (Trace& trace : tracer.of_step(term, root_scope(plan), plan, sign)) {
        const VarSet seeds = selecting(term.way, trace.route.known());
        trace.route.keep(seeds.list());
        const auto [ending, is_new] = endings.emplace(seeds.list(), changes.endings.size());
        if (is_new) changes.endings.push_back(ending_of(term, seeds, plan, moment_of(sign)));
        changes.checks.push_back({std::move(trace), ending->second});
      }
    }
  } catch (const Tracer::TooManyTraces&) {
    return std::nullopt;
  }
  changes.lookup = lookup_in(plan, moment_of(opposite(sign)));
  return changes;
}

}  // namespace dbcall
