#include "metaeval/passes/proves.hpp"

#include <unordered_map>

#include "metaeval/analysis.hpp"

namespace dbcall::passes {
namespace {

// Maps the free variables of a goal onto the operands of another.
class Matcher {
 public:
  explicit Matcher(const VarSet& bound) : bound_(bound), not_local_(bound) {}

  // Below a negation asking less proves nothing, so there the two must be the same but for their local variables.
  bool nodes(const Node& earlier, const Node& goal, bool exact) {
    if (earlier.is<op::Exists>() && !exact)
      return nodes(earlier.children[0], goal.is<op::Exists>() ? goal.children[0] : goal, exact);
    if (goal.is<op::Exists>() && !exact) return nodes(earlier, goal.children[0], exact);
    if (earlier.op.index() != goal.op.index() || earlier.children.size() != goal.children.size()) return false;
    if (!own_parts(earlier, goal, exact)) return false;
    const bool exact_below = exact || goal.is<op::Not>() || goal.is<op::If>();
    const auto outer = images_;
    for (size_t i = 0; i < goal.children.size(); ++i) {
      if (goal.is<op::Or>()) images_ = outer;
      if (!nodes(earlier.children[i], goal.children[i], exact_below)) return false;
      if (!exact_below) not_local_ |= binds(earlier.children[i]);
    }
    // What the branches bind may be used after them, and would then need one image for all.
    if (goal.is<op::Or>()) {
      for (auto& [variable, image] : images_) image = outer.contains(variable) ? image : kNoImage;
    }
    return true;
  }

 private:
  static constexpr Value kNoImage = Value::variable(UINT32_MAX);

  bool own_parts(const Node& earlier, const Node& goal, bool exact) {
    if (const auto* scan = goal.as<op::Scan>()) {
      const auto& other = *earlier.as<op::Scan>();
      if (scan->table != other.table || (exact && scan->cells.size() != other.cells.size())) return false;
      return std::ranges::all_of(scan->cells, [&](const op::Scan::Cell& cell) {
        return other.find(cell.column) != nullptr && operands(other.find(cell.column)->operand, cell.operand, exact);
      });
    }
    if (const auto* facts = goal.as<op::Facts>()) {
      const auto& other = *earlier.as<op::Facts>();
      return facts->rows == other.rows && facts->stored == other.stored && facts->derivation == other.derivation &&
             facts->relation == other.relation &&
             std::ranges::equal(other.operands, facts->operands,
                                [&](Value a, Value b) { return operands(a, b, exact); });
    }
    if (const auto* test = goal.as<op::Test>()) {
      const auto& other = *earlier.as<op::Test>();
      return test->comparison == other.comparison && expressions(other.left, test->left, exact) &&
             expressions(other.right, test->right, exact);
    }
    if (const auto* compute = goal.as<op::Compute>()) {
      const auto& other = *earlier.as<op::Compute>();
      return expressions(other.value, compute->value, exact) &&
             operands(Value::variable(other.target), Value::variable(compute->target), exact);
    }
    return !goal.is<op::Aggregate>() && !goal.is<op::Limit>() && !goal.is<op::Prolog>();
  }

  bool expressions(const Expr& earlier, const Expr& goal, bool exact) {
    if (earlier.kind != goal.kind) return false;
    if (goal.is_operand()) return operands(earlier.value, goal.value, exact);
    return earlier.function == goal.function && earlier.value == goal.value &&
           std::ranges::equal(earlier.arguments, goal.arguments,
                              [&](const Expr& a, const Expr& b) { return expressions(a, b, exact); });
  }

  bool operands(Value earlier, Value goal, bool exact) {
    if (!goal.is_variable() || bound_.has(goal.index())) return earlier == goal;
    if (const auto found = images_.find(goal); found != images_.end()) return found->second == earlier;
    const bool taken = std::ranges::any_of(images_, [&](const auto& entry) { return entry.second == earlier; });
    if (exact && (taken || !earlier.is_variable() || not_local_.has(earlier.index()))) return false;
    images_[goal] = earlier;
    return true;
  }

  const VarSet& bound_;
  VarSet not_local_;  // what a negation in the earlier goal may take from outside itself
  std::unordered_map<Value, Value> images_;
};

}  // namespace

bool proves(const Node& earlier, const Node& goal, const VarSet& bound) {
  return Matcher(bound).nodes(earlier, goal, false);
}

}  // namespace dbcall::passes
