#pragma once

#include <optional>

#include "metaeval/plan.hpp"

namespace dbcall {

// What a test says of one operand: `subject comparison limit`.
struct Bound {
  Value subject;
  Comparison comparison = Comparison::Same;
  Value limit;
};

// For a test between operands, with a variable on the left.
std::optional<Bound> bound_of(const Node& node);
Bound flipped(const Bound& bound);
// No values satisfy both.
bool contradicts(const Bound& a, const Bound& b, const Symbols& symbols);
// All values that satisfy `known` satisfy `wanted`.
bool implies(const Bound& known, const Bound& wanted, const Symbols& symbols);
// Whether the tests of the branches show that no row passes two of them.
bool are_exclusive(const std::vector<Node>& branches, const VarSet& bound, const Symbols& symbols);

}  // namespace dbcall
