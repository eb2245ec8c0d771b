#pragma once

#include "engine/forward/expression.hpp"

namespace dbcall::maintained {

// Tests under and, or and not, on the columns of a layout.
class Condition {
 public:
  Condition(const Node& node, const Layout& layout) : needs_all_(!node.is<op::Or>()), negates_(node.is<op::Not>()) {
    if (const auto* test = node.as<op::Test>()) {
      comparison_ = test->comparison;
      sides_ = {Expression(test->left, layout), Expression(test->right, layout)};
    }
    for (const Node& child : node.children) parts_.emplace_back(child, layout);
  }

  // Throws ValueError or NeedsTopDown.
  bool holds(Row row, Symbols& symbols) const {
    if (!sides_.empty())
      return satisfies(comparison_, sides_[0].evaluate(row, symbols), sides_[1].evaluate(row, symbols), symbols);
    for (const Condition& part : parts_) {
      if (part.holds(row, symbols) != needs_all_) return needs_all_ == negates_;
    }
    return needs_all_ != negates_;
  }

 private:
  bool needs_all_;
  bool negates_;
  Comparison comparison_ = Comparison::Same;
  std::vector<Expression> sides_;
  std::vector<Condition> parts_;
};

}  // namespace dbcall::maintained
