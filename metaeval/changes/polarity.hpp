#pragma once

#include "metaeval/plan.hpp"

namespace dbcall {

// What more solutions of a node can do to the plan around it: add solutions, take some away, or either.
enum class Polarity : uint8_t { Positive, Negative, Mixed };

inline Polarity polarity_of(const Node& parent, size_t child, Polarity of_parent) {
  if (of_parent == Polarity::Mixed || parent.is<op::Aggregate>() || parent.is<op::Limit>() ||
      (parent.is<op::If>() && child == 0))
    return Polarity::Mixed;
  return parent.is<op::Not>() == (of_parent == Polarity::Positive) ? Polarity::Negative : Polarity::Positive;
}

}  // namespace dbcall
