#pragma once

#include "metaeval/analysis.hpp"

namespace dbcall {

// An aggregate of counts and sums over tables. What it is for a key follows from what it was, and from the change.
struct Total {
  Plan body;  // its inputs and outputs are unused
  std::vector<Var> keys;
  std::vector<Expr> summed;

  // The count, and then the sums.
  size_t width() const { return 1 + summed.size(); }
  bool has_index() const;
  // Gives the keys and their figures, for each row of inputs, over the solutions of a part of the body.
  Plan over(Node part, std::vector<Var> inputs) const;

  // Whether they are written alike, and so have the same figures.
  friend bool operator==(const Total& left, const Total& right);
};

// Nothing unless the node is such an aggregate. Its keys are its groups, and what is bound before it.
std::optional<Total> total_of(const Node& node, const VarSet& bound, const Plan& plan);
// What stands in for that node where these variables hold its figures.
Node given_figures(const Node& node, std::span<const Var> figures);

}  // namespace dbcall
