// What an atom is asked for is whatever the steps before it bind.

#include "metaeval/analysis.hpp"
#include "metaeval/recursion/transformations.hpp"
#include "metaeval/step_order.hpp"

namespace dbcall {
namespace {

// Whether new rows of an atom can be joined to the steps before it, which means running those backwards.
bool can_join_back(std::span<const Node> before) {
  if (before.size() == 1 && as_atom(before[0]) != nullptr) return true;
  VarSet reached;
  return std::ranges::all_of(before, [&](const Node& step) {
    const bool is_connected = reached.empty() || !inputs_of(step, reached).empty();
    const bool is_reversible = is_filter(step, reached) ||
                               (!step.is<op::Compute>() && !calls_derivation(step) &&
                                std::ranges::all_of(binds(step).list(), [&](Var v) { return generates(step, v); }));
    reached |= binds(step);
    return as_atom(step) == nullptr && !is_fence(step) && is_connected && is_reversible;
  });
}

// Moves the steps of `made` to a relation of their own, which holds what the rest of the rule needs of them.
void supplement(Rule& made, std::span<const Node> rest, RuleSet& set) {
  VarSet needed = variables_in(made.head);
  for (const Node& step : rest) needed |= mentions(step);
  const std::vector<Value> operands = operands_of(binds(made.body.root) & needed);
  const DerivedRelation& head = set.relations[made.relation];
  const bool counts = head.keeps == DerivedRelation::Keeps::Proofs;
  const size_t relation = set.add({head.name + "_part" + std::to_string(set.relations.size()), head.predicate,
                                   operands.size(), counts ? head.keeps : DerivedRelation::Keeps::Distinct});
  Rule first = rule_like(made, relation, operands);
  first.steps() = std::exchange(made.steps(), {set.atom(relation, operands)});
  set.rules.push_back(std::move(first));
}

void add_rule(const Rule& rule, bool supplements, RuleSet& set) {
  Rule made = rule_like(rule, rule.relation, rule.head);
  const std::optional<size_t> own_demand = set.relations[rule.relation].demand;
  const std::span<const Node> steps = rule.steps();
  for (size_t i = 0; i < steps.size(); ++i) {
    const auto* atom = as_atom(steps[i]);
    const std::optional<size_t> demand = atom != nullptr ? set.relations[*atom->relation].demand : std::nullopt;
    if (atom != nullptr && supplements && !can_join_back(made.steps())) supplement(made, steps.subspan(i), set);
    if (demand) {
      Rule asks = rule_like(rule, *demand, operands_at(atom->operands, set.relations[*atom->relation].given));
      asks.steps() = made.steps();
      const bool asks_itself = demand == own_demand && as_atom(steps[0])->operands == asks.head;
      if (!asks_itself) set.rules.push_back(std::move(asks));
      // An answer to the same call shows that the call was asked for.
      if (asks_itself && i == 1) made.steps().clear();
    }
    made.steps().push_back(steps[i]);
  }
  set.rules.push_back(std::move(made));
}

RuleSet rewritten(RuleSet set, bool supplements) {
  for (const Rule& rule : std::exchange(set.rules, {})) add_rule(rule, supplements, set);
  return set;
}

}  // namespace

RuleSet with_demand_rules(RuleSet set) { return rewritten(std::move(set), false); }
RuleSet with_supplements(RuleSet set) { return rewritten(std::move(set), true); }

}  // namespace dbcall
