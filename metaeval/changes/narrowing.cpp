#include "metaeval/changes/narrowing.hpp"

#include "metaeval/derivation.hpp"
#include "metaeval/placement.hpp"
#include "metaeval/step_order.hpp"

namespace dbcall {
namespace {

// Lower is sooner.
enum class Rank : uint8_t { Immediate, ByIndex, Connected, Unconnected };

Rank rank_of(const Node& step, const VarSet& known) {
  if (is_immediate(step)) return Rank::Immediate;
  if (inputs_of(step, known).empty()) return Rank::Unconnected;
  return has_any_index_for(step, known) ? Rank::ByIndex : Rank::Connected;
}

// The two variables, if the step only says that they are equal.
std::optional<std::pair<Var, Var>> equated_by(const Node& step) {
  if (const auto* copy = step.as<op::Compute>(); copy != nullptr && copy->value.is_variable())
    return std::pair(copy->target, copy->value.value.index());
  const auto* test = step.as<op::Test>();
  if (test == nullptr || test->comparison != Comparison::Same || !test->left.is_variable() ||
      !test->right.is_variable())
    return std::nullopt;
  return std::pair(test->left.value.index(), test->right.value.index());
}

bool may_have_no_end(const Node& step) {
  return contains(step, [](const Node& node) {
    const auto* compute = node.as<op::Compute>();
    return as_atom(node) != nullptr || node.is<op::Aggregate>() || (compute != nullptr && !compute->value.is_operand());
  });
}

// The step in a form that can run with just the known variables bound. `written` were bound before it.
std::optional<Node> runnable(const Node& step, const VarSet& written, const VarSet& known) {
  if (const auto pair = equated_by(step); pair && known.has(pair->first) != known.has(pair->second)) {
    const auto [to, from] = known.has(pair->second) ? *pair : std::pair(pair->second, pair->first);
    return Node{op::Compute{to, Expr::variable(from)}};
  }
  const Node& goal = step.is<op::Exists>() && !is_immediate(step) ? step.children[0] : step;
  const VarSet differing = mentions(goal) & ((written - known) | (known - written));
  if (!(differing - selecting(goal, differing)).empty()) return std::nullopt;
  return goal;
}

struct Taken {
  Node step;
  VarSet uses;
  VarSet adds;
};

// Takes all that is immediate, and joins until it has what is wanted.
std::vector<Taken> steps_towards(const Node& conjunction, const VarSet& given, VarSet known, const VarSet& wanted,
                                 Joining joining) {
  const std::vector<Node>& steps = conjunction.children;
  const std::vector<Scope> scopes = child_scopes(conjunction, {given, {}, false});
  std::vector<size_t> open;
  for (size_t i = 0; i < steps.size(); ++i) {
    if (!is_fence(steps[i]) && (joining == Joining::Freely || !may_have_no_end(steps[i]))) open.push_back(i);
  }
  std::vector<Taken> taken;
  while (true) {
    std::optional<std::pair<size_t, Node>> best;
    Rank best_rank = (wanted - known).empty() ? Rank::ByIndex : Rank::Unconnected;
    for (const size_t i : open) {
      const Rank rank = rank_of(steps[i], known);
      std::optional<Node> step = rank < best_rank ? runnable(steps[i], scopes[i].bound, known) : std::nullopt;
      if (!step) continue;
      best.emplace(i, std::move(*step));
      best_rank = rank;
    }
    if (!best) return taken;
    std::erase(open, best->first);
    taken.push_back({best->second, inputs_of(best->second, known), binds(best->second) - known});
    known |= taken.back().adds;
  }
}

}  // namespace

bool is_immediate(const Node& step) {
  const auto reads = [](const Node& node) {
    return node.is<op::Scan>() || node.is<op::Facts>() || node.is<op::Prolog>();
  };
  if (contains(step, reads)) return false;
  // A choice between tests counts too.
  return is_deterministic(step) || binds(step).empty();
}

VarSet selecting(const Node& node, const VarSet& variables) {
  VarSet found;
  for (const Var v : variables.list()) {
    if (generates(node, v)) found.add(v);
  }
  return found;
}

Narrowing narrowing(const Node& conjunction, const VarSet& given, const VarSet& known, const VarSet& wanted,
                    Joining joining) {
  std::vector<Taken> taken = steps_towards(conjunction, given, known, wanted, joining);
  std::vector<bool> leads_on(taken.size());
  VarSet needed = wanted;
  for (size_t i = taken.size(); i-- > 0;) {
    leads_on[i] = !(taken[i].adds & needed).empty();
    if (leads_on[i]) needed |= taken[i].uses;
  }
  Narrowing result{{}, known};
  for (size_t i = 0; i < taken.size(); ++i) {
    if (!leads_on[i] && !(is_immediate(taken[i].step) && (taken[i].uses - result.known).empty())) continue;
    result.steps.push_back(std::move(taken[i].step));
    result.known |= taken[i].adds;
  }
  return result;
}

void start_from(const VarSet& bound, Node& node) {
  if (node.is<op::And>()) {
    std::vector<Node> steps = std::exchange(node.children, {});
    const auto cost = [&](size_t step, const VarSet& known) {
      return static_cast<double>(rank_of(steps[step], known));
    };
    for (const size_t step : StepOrder(steps, bound).cheapest(bound, std::nullopt, cost))
      node.children.push_back(std::move(steps[step]));
  }
  const std::vector<Scope> scopes = child_scopes(node, {bound, {}, false});
  for (size_t i = 0; i < scopes.size(); ++i) start_from(scopes[i].bound, node.children[i]);
}

}  // namespace dbcall
