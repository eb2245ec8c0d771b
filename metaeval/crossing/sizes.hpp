#pragma once

#include <map>
#include <span>
#include <vector>

#include "metaeval/optimizer.hpp"

namespace dbcall {

// Costs are counted in rows fetched. This is the cost of one that a source looks at and does not send.
inline constexpr double kCostOfSkippedRow = 1.0 / 32;

// What is expected of a node's solutions, or of the rows that reach it.
struct Size {
  double rows = 1;
  double scanned = 0;                   // the rows that a source looks at, unless an index leads into them
  std::map<Var, double> distinct = {};  // the values of each variable that it binds
  VarSet indexed = {};                  // an index finds its rows by any of these

  // The distinct values of these variables together.
  double keys(const VarSet& variables) const;
  double scanned_given(const VarSet& bound) const { return (indexed & bound).empty() ? scanned : 0; }
  VarSet variables() const;
};

// The size of a conjunction of the two.
Size joined(Size left, const Size& right);

// What the planner expects of a statement in a plan that crosses sources.
struct Forecast {
  Size whole;           // if it is read without the keys that it can do without
  double arriving = 1;  // the rows that reach it
  double keys = 0;      // the distinct keys among them; 0 if it takes none
  double rows = 0;      // those that it gives
  bool is_sent_along = false;
};

// Estimates sizes from keys, indexes and the catalogues, and probes a table where those only allow a guess.
class Sizer {
 public:
  explicit Sizer(SizeProbe probe) : probe_(std::move(probe)) {}

  // For one value of each of the `given` variables.
  Size of(const Node& node, const VarSet& given) const;
  // The size of each step of a conjunction, for one value of those `bound` before it that it cannot do without. A
  // dbcall's size allows for the tests on it, which then count for nothing.
  std::vector<Size> of_steps(std::span<const Node> steps, VarSet bound) const;
  // The rows that reach each child of a node.
  std::vector<Size> reaching_children(const Node& node, const VarSet& bound, const Size& arriving) const;

 private:
  Size of_scan(const Node& node, std::span<const Node* const> tests) const;
  double matching_rows(const Node& node, std::span<const Node* const> tests) const;
  std::optional<double> probed_rows(const Node& node, std::span<const Node* const> tests, double all) const;
  Size of_conjunction(const Node& node, const VarSet& given) const;
  Size of_alternatives(std::span<const Node> branches, const VarSet& given) const;
  Size of_groups(const Node& node, const VarSet& groups, double each, const VarSet& given) const;

  SizeProbe probe_;
};

// These variables, and those that the steps only copy to one of them.
VarSet with_originals(VarSet variables, std::span<const Node> steps);

}  // namespace dbcall
