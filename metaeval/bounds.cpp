#include "metaeval/bounds.hpp"

#include <unordered_set>

#include "metaeval/analysis.hpp"

namespace dbcall {
namespace {

using enum Comparison;

bool is_upper(Comparison c) { return c == Less || c == LessOrEqual; }
bool is_lower(Comparison c) { return c == Greater || c == GreaterOrEqual; }
bool is_strict(Comparison c) { return c == Less || c == Greater; }
// Not =:=, whose subject may be an expression with that value.
bool is_point(Comparison c) { return c == Same; }
bool excludes_equal(Comparison c) { return is_strict(c) || c == Different || c == NotEqual; }

bool contradicts_in_order(const Bound& a, const Bound& b, const Symbols& symbols) {
  if (a.limit == b.limit && is_point(a.comparison) && excludes_equal(b.comparison)) return true;
  const bool opposed = is_lower(a.comparison) && is_upper(b.comparison);
  if (a.limit == b.limit && opposed) return is_strict(a.comparison) || is_strict(b.comparison);
  if (!a.limit.is_scalar() || !b.limit.is_scalar()) return false;
  if (is_point(a.comparison)) return !holds(b.comparison, a.limit, b.limit, symbols);
  return opposed && !holds(Less, a.limit, b.limit, symbols);
}

std::vector<Bound> bounds_on(const Node& branch, const VarSet& bound) {
  std::vector<Bound> found;
  for (const Node& step : steps_of(branch)) {
    const auto next = bound_of(step);
    if (next && (mentions(step) - bound).empty()) found.push_back(*next);
  }
  return found;
}

// The usual case, which may have thousands of branches: each pins one variable to a constant of its own.
bool pin_different_constants(const std::vector<std::vector<Bound>>& branches) {
  std::unordered_set<Value> seen;
  return std::ranges::all_of(branches, [&](const std::vector<Bound>& bounds) {
    return !bounds.empty() && bounds[0].subject == branches[0][0].subject && bounds[0].comparison == Same &&
           !bounds[0].limit.is_variable() && seen.insert(bounds[0].limit).second;
  });
}

}  // namespace

std::optional<Bound> bound_of(const Node& node) {
  const auto* test = node.as<op::Test>();
  if (test == nullptr || !test->left.is_operand() || !test->right.is_operand()) return std::nullopt;
  const Bound bound{test->left.value, test->comparison, test->right.value};
  if (bound.subject.is_variable()) return bound;
  if (bound.limit.is_variable() && bound.comparison != Like) return flipped(bound);
  return std::nullopt;
}

Bound flipped(const Bound& bound) {
  Comparison comparison = bound.comparison;
  for (const auto& [one, other] :
       {std::pair{Less, Greater}, {LessOrEqual, GreaterOrEqual}, {Before, After}, {NotAfter, NotBefore}}) {
    if (bound.comparison == one) comparison = other;
    if (bound.comparison == other) comparison = one;
  }
  return {bound.limit, comparison, bound.subject};
}

bool contradicts(const Bound& a, const Bound& b, const Symbols& symbols) {
  const bool mirrored = a.subject == b.limit && a.limit == b.subject && b.comparison != Like;
  const Bound other = mirrored ? flipped(b) : b;
  return a.subject == other.subject &&
         (contradicts_in_order(a, other, symbols) || contradicts_in_order(other, a, symbols));
}

bool implies(const Bound& known, const Bound& wanted, const Symbols& symbols) {
  if (known.subject != wanted.subject) return false;
  if (known.comparison == wanted.comparison && known.limit == wanted.limit) return true;
  if (!known.limit.is_scalar() || !wanted.limit.is_scalar()) return false;
  if (is_point(known.comparison)) return holds(wanted.comparison, known.limit, wanted.limit, symbols);
  const bool same_side = (is_upper(known.comparison) && is_upper(wanted.comparison)) ||
                         (is_lower(known.comparison) && is_lower(wanted.comparison));
  return same_side && holds(wanted.comparison, known.limit, wanted.limit, symbols);
}

bool are_exclusive(const std::vector<Node>& branches, const VarSet& bound, const Symbols& symbols) {
  constexpr size_t kMostComparedInPairs = 64;
  std::vector<std::vector<Bound>> bounds;
  bounds.reserve(branches.size());
  for (const Node& branch : branches) bounds.push_back(bounds_on(branch, bound));
  if (pin_different_constants(bounds)) return true;
  if (branches.size() > kMostComparedInPairs) return false;
  for (size_t i = 0; i < bounds.size(); ++i) {
    for (size_t j = 0; j < i; ++j) {
      const auto clashes = [&](const Bound& a) {
        return std::ranges::any_of(bounds[j], [&](const Bound& b) { return contradicts(a, b, symbols); });
      };
      if (std::ranges::none_of(bounds[i], clashes)) return false;
    }
  }
  return true;
}

}  // namespace dbcall
