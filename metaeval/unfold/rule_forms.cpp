#include "metaeval/unfold/rule_forms.hpp"

#include "metaeval/analysis.hpp"
#include "metaeval/metaevaluate.hpp"

namespace dbcall {
namespace {

using Steps = std::vector<Node>;

constexpr size_t kMostRules = 1000;

bool has_atom(const Node& node) {
  return contains(node, [](const Node& next) { return as_atom(next) != nullptr; });
}

std::vector<Steps> ways_through(const Node& node);

std::vector<Steps> ways_through_all(std::span<const Node> steps) {
  std::vector<Steps> ways(1);
  for (const Node& step : steps) {
    const std::vector<Steps> next = ways_through(step);
    if (ways.size() * next.size() > kMostRules) throw Obstacle{"its recursive rules have too many branches"};
    for (const Steps& before : std::exchange(ways, {})) {
      for (const Steps& after : next) std::ranges::copy(after, std::back_inserter(ways.emplace_back(before)));
    }
  }
  return ways;
}

// The branches that hold no atom stay together, so that they can be one statement.
std::vector<Steps> ways_through_any(std::span<const Node> branches) {
  std::vector<Steps> ways;
  Steps exits;
  for (const Node& branch : branches) {
    if (has_atom(branch)) {
      std::ranges::move(ways_through(branch), std::back_inserter(ways));
    } else {
      exits.push_back(branch);
    }
  }
  if (!exits.empty()) ways.insert(ways.begin(), ways_through(any_of(std::move(exits)))[0]);
  return ways;
}

std::vector<Steps> ways_through(const Node& node) {
  const std::vector<Node>& parts = node.children;
  if (node.is<op::And>()) return ways_through_all(parts);
  if (as_atom(node) != nullptr || !has_atom(node)) return {Steps{node}};
  if (node.is<op::Or>()) return ways_through_any(parts);
  if (node.is<op::If>() && !has_atom(parts[0]))
    return ways_through_any(Steps{all_of({parts[0], parts[1]}), all_of({around(op::Not{}, parts[0]), parts[2]})});
  throw Obstacle{"it recurses under a cut, a limit, a negation or an aggregate", node.position};
}

// Whether the rule can derive a value that neither its atoms nor the tables hold.
bool makes_values(const Rule& rule) {
  return contains(rule.body.root, [](const Node& node) {
    const auto* compute = node.as<op::Compute>();
    const auto* prolog = node.as<op::Prolog>();
    const auto* facts = node.as<op::Facts>();
    return (compute != nullptr && !compute->value.is_operand()) || (prolog != nullptr && !prolog->outputs.empty()) ||
           (facts != nullptr && facts->derivation && facts->derivation->makes_values) || node.is<op::Aggregate>();
  });
}

}  // namespace

std::vector<Rule> rules_of(Plan plan, size_t relation, const std::vector<Value>& head) {
  const Node root = std::exchange(plan.root, true_node());
  plan.order.clear();
  std::vector<Rule> rules;
  for (Steps& steps : ways_through(root)) rules.emplace_back(Rule{relation, head, plan}).steps() = std::move(steps);
  return rules;
}

Derivation derivation_of(RuleSet set, std::vector<PredicateKey> dynamic_reads) {
  Derivation made{.rules = std::move(set), .dynamic_reads = std::move(dynamic_reads)};
  for (const Rule& rule : made.rules.rules) {
    for (TableRef& table : tables_of(rule.body.root)) {
      if (std::ranges::count(made.tables, table) == 0) made.tables.push_back(std::move(table));
    }
    const bool takes_values = !atoms_of(rule).empty() || !rule.body.inputs.empty();
    made.makes_values |= takes_values && makes_values(rule);
    made.computes |= computes(rule.body.root);
    made.may_raise |= may_raise(rule.body.root);
  }
  // Rules that need their arguments may end only for those that Prolog's order gives them.
  made.may_raise |= made.makes_values && made.answer().binding == DerivedRelation::Binding::Given;
  return made;
}

}  // namespace dbcall
