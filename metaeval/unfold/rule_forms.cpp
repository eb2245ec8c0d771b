#include "metaeval/unfold/rule_forms.hpp"

#include "core/labels.hpp"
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
  if (node.is<op::If>() && !has_atom(parts[0])) return ways_through_any(as_alternatives(node).children);
  throw Obstacle{"it recurses under a cut, a limit, a negation or an aggregate", node.position};
}

}  // namespace

std::string relation_name(PredicateKey key, const Symbols& symbols) {
  const std::string_view text = symbols.text(key.name);
  const std::optional<LabelledName> parts = split_label(text);
  return parts ? std::string(parts->label) + "_" + std::string(parts->name) : std::string(text);
}

std::vector<Rule> rules_of(Plan plan, size_t relation, const std::vector<Value>& head) {
  const Node root = std::exchange(plan.root, true_node());
  plan.order.clear();
  std::vector<Rule> rules;
  for (Steps& steps : ways_through(root)) rules.emplace_back(Rule{relation, head, plan}).steps() = std::move(steps);
  return rules;
}

}  // namespace dbcall
