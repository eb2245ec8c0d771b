#pragma once

#include "metaeval/derivation.hpp"

namespace dbcall {

// Which rows of its relation a step reads, while a batch of changes is worked through.
enum class Moment : uint8_t { Before, Change, After };

// One term of a conjunction's change. Its step `changed` reads the changed rows, the steps ahead of that the new state,
// and those behind it the old. The terms give each proof that came or went exactly once, so they serve semi-naive
// rounds and counting alike, whether the changed rows were inserted or deleted.
constexpr Moment moment_in_term(size_t step, size_t changed) {
  return step < changed ? Moment::After : step == changed ? Moment::Change : Moment::Before;
}

// A term of a rule, whose changed step is an atom.
struct RuleChange {
  const Rule* rule = nullptr;
  size_t changed = 0;

  size_t relation() const { return *as_atom(rule->steps()[changed])->relation; }
  Moment moment_of(size_t step) const { return moment_in_term(step, changed); }
};

// A term of any node: one way through its choices. The changed step reads a base, and is no and, or or if.
struct NodeChange {
  Node way;  // an And
  size_t changed = 0;

  const Node& step() const { return way.children[changed]; }
  Moment moment_of(size_t step) const { return moment_in_term(step, changed); }
};

std::vector<NodeChange> changes_of(const Node& node);

inline std::vector<RuleChange> changes_of(const Rule& rule) {
  std::vector<RuleChange> changes;
  for (size_t step = 0; step < rule.steps().size(); ++step) {
    if (as_atom(rule.steps()[step]) != nullptr) changes.push_back({&rule, step});
  }
  return changes;
}

}  // namespace dbcall
