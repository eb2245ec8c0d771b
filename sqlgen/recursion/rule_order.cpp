// A source cannot tell how many rows a round has, so the order of a rule's joins is not left to it.

#include "sqlgen/recursion/rule_order.hpp"

#include "metaeval/analysis.hpp"
#include "metaeval/step_order.hpp"

namespace dbcall {
namespace {

constexpr size_t kMostAlternatives = 16;

// Whether the step is a union of dbcalls, each of which binds all that the rule needs of it.
bool can_distribute(const Node& step, const Scope& scope) {
  const VarSet outputs = outputs_of(step, scope);
  return step.is<op::Or>() && contains<op::Scan>(step) && !outputs.empty() &&
         std::ranges::all_of(step.children, [&](const Node& branch) { return (outputs - binds(branch)).empty(); });
}

// A union would be computed whole, where its branches can each use an index.
std::vector<Rule> alternatives_of(const Rule& rule) {
  std::vector<Rule> rules{rule};
  for (size_t next = 0; next < rules.size();) {
    const Rule whole = rules[next];
    const std::vector<Scope> scopes = child_scopes(whole.body.root, {{}, variables_in(whole.head)});
    size_t place = 0;
    while (place < scopes.size() && !can_distribute(whole.steps()[place], scopes[place])) ++place;
    if (place == scopes.size() || rules.size() + whole.steps()[place].children.size() > kMostAlternatives) {
      ++next;
      continue;
    }
    rules.erase(rules.begin() + static_cast<ptrdiff_t>(next));
    for (const Node& branch : whole.steps()[place].children) {
      std::vector<Node>& steps = rules.emplace_back(whole).steps();
      const std::span<const Node> inner = steps_of(branch);
      steps.insert(steps.erase(steps.begin() + static_cast<ptrdiff_t>(place)), inner.begin(), inner.end());
    }
  }
  return rules;
}

// A variable that the steps before the atom must bind themselves is compared afterwards.
void move_to_front(Rule& rule, size_t place) {
  std::vector<Node>& steps = rule.steps();
  const auto atom = steps.begin() + static_cast<ptrdiff_t>(place);
  const Node before{op::And{}, {steps.begin(), atom}};
  std::vector<Node> tests;
  for (Value& operand : atom->as<op::Facts>()->operands) {
    if (!operand.is_variable() || !mentions(before).has(operand.index()) || generates(before, operand.index()))
      continue;
    const Value own = Value::variable(rule.body.fresh());
    tests.push_back(test_node(Comparison::Same, std::exchange(operand, own), own));
  }
  std::rotate(steps.begin(), atom, atom + 1);
  steps.insert(atom + 1, tests.begin(), tests.end());
}

// Lower is sooner.
double cost_of(const Node& step, const VarSet& bound) {
  if ((binds(step) - bound).empty() || is_deterministic(step)) return 0;
  if (const auto* scan = step.as<op::Scan>()) {
    const auto is_joined = [&](size_t column) {
      const auto* cell = scan->find(column);
      return cell != nullptr && cell->operand.is_variable() && bound.has(cell->operand.index());
    };
    if (has_key_of(*scan->table, is_joined)) return 1;
    for (const auto& cell : scan->cells) {
      if (is_joined(cell.column) && scan->table->columns[cell.column].indexed) return 2;
    }
  }
  if (inputs_of(step, bound).empty()) return 5;
  // A demand often shares only the columns that all its rows have alike.
  return as_atom(step) != nullptr ? 4 : 3;
}

void order_steps(Rule& rule, const RelationGroup& group) {
  std::vector<Node>& steps = rule.steps();
  auto first = std::ranges::find_if(steps, [&](const Node& step) { return group.is_read_by(step); });
  if (first == steps.end()) first = std::ranges::find_if(steps, as_atom);
  move_to_front(rule, first - steps.begin());
  const auto cost = [&](size_t step, const VarSet& bound) { return cost_of(steps[step], bound); };
  std::vector<Node> ordered;
  for (const size_t step : StepOrder(steps, {}).cheapest({}, 0, cost)) ordered.push_back(steps[step]);
  steps = std::move(ordered);
}

}  // namespace

std::vector<Rule> in_join_order(const Rule& rule, const RelationGroup& group) {
  if (atoms_of(rule).empty()) return {rule};
  std::vector<Rule> rules = alternatives_of(rule);
  for (Rule& alternative : rules) order_steps(alternative, group);
  return rules;
}

}  // namespace dbcall
