#include "metaeval/changes/terms.hpp"

#include "metaeval/changes/leaves.hpp"

namespace dbcall {
namespace {

void add_steps(std::span<const Node> steps, Node& way) {
  for (const Node& step : steps) std::ranges::copy(steps_of(step), std::back_inserter(way.children));
}

std::vector<NodeChange> changes_of_all(std::span<const Node> steps) {
  std::vector<NodeChange> terms;
  for (size_t i = 0; i < steps.size(); ++i) {
    for (const NodeChange& inner : changes_of(steps[i])) {
      NodeChange& term = terms.emplace_back(NodeChange{true_node()});
      add_steps(steps.first(i), term.way);
      term.changed = term.way.children.size() + inner.changed;
      std::ranges::copy(inner.way.children, std::back_inserter(term.way.children));
      add_steps(steps.subspan(i + 1), term.way);
    }
  }
  return terms;
}

}  // namespace

std::vector<NodeChange> changes_of(const Node& node) {
  const std::vector<Node>& parts = node.children;
  if (!reads_bases(node)) return {};
  if (node.is<op::And>()) return changes_of_all(parts);
  if (node.is<op::If>()) return changes_of(as_alternatives(node));
  if (!node.is<op::Or>()) return {{around(op::And{}, node), 0}};
  std::vector<NodeChange> terms;
  for (const Node& branch : parts) std::ranges::move(changes_of(branch), std::back_inserter(terms));
  return terms;
}

}  // namespace dbcall
