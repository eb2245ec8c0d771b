#pragma once

#include "metaeval/derivation.hpp"

namespace dbcall {

// Which rows of its relation an atom reads, while a batch of changes is worked through.
enum class Moment : uint8_t { Before, Change, After };

// One term of a rule's change. Its step `changed` reads the changed rows, the atoms ahead of that the new state, and
// those behind it the old. The terms of a rule give each proof that came or went exactly once, so they serve
// semi-naive rounds and counting alike, whether the changed rows were inserted or deleted.
struct RuleChange {
  const Rule* rule = nullptr;
  size_t changed = 0;

  size_t relation() const { return *as_atom(rule->steps()[changed])->relation; }
  Moment moment_of(size_t step) const {
    return step < changed ? Moment::After : step == changed ? Moment::Change : Moment::Before;
  }
};

inline std::vector<RuleChange> changes_of(const Rule& rule) {
  std::vector<RuleChange> changes;
  for (size_t step = 0; step < rule.steps().size(); ++step) {
    if (as_atom(rule.steps()[step]) != nullptr) changes.push_back({&rule, step});
  }
  return changes;
}

}  // namespace dbcall
