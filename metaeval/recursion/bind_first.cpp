// In `path(X, Y), person(id: X, name: ada)`, the second goal has the binding that the first should start from.

#include "metaeval/analysis.hpp"
#include "metaeval/recursion/site.hpp"
#include "metaeval/recursion/transformations.hpp"
#include "metaeval/step_order.hpp"

namespace dbcall {
namespace {

constexpr double kShareWithConstant = 0.01;
constexpr double kShareWithTest = 0.1;
constexpr double kFewRows = 1000;

// The same step in a form that can bind what it tests, such as `X == a ; X == b`.
Node as_binder(const Node& written, bool counts) {
  Node step = written.is<op::Exists>() && !counts ? written.children[0] : written;
  const auto equates = [](const Node& branch) {
    const auto* test = branch.as<op::Test>();
    return test != nullptr && test->comparison == Comparison::Same && test->left.is_variable() &&
           test->right.is_constant();
  };
  if (!step.is<op::Or>() || !std::ranges::all_of(step.children, equates)) return step;
  for (Node& branch : step.children)
    branch = equate(branch.as<op::Test>()->left.value, branch.as<op::Test>()->right, branch.position);
  return step;
}

// Nothing unless the step reads a table, facts or a choice of constants.
std::optional<double> expected_rows(const Node& step) {
  if (const auto* facts = step.as<op::Facts>())
    return facts->rows ? std::optional(static_cast<double>(facts->rows->size())) : std::nullopt;
  if (step.is<op::Or>() && std::ranges::all_of(step.children, is_deterministic) && tables_of(step).empty())
    return static_cast<double>(step.children.size());
  const auto* scan = step.as<op::Scan>();
  if (scan == nullptr) return std::nullopt;
  const auto is_constant = [&](size_t column) { return scan->has_constant_in(column); };
  if (has_key_of(*scan->table, is_constant)) return 1;
  const bool narrows = std::ranges::any_of(scan->cells, [&](const auto& cell) { return is_constant(cell.column); });
  return estimated_rows({&scan->table, 1}) * (narrows ? kShareWithConstant : 1);
}

// The end of the step and the tests on it, if they are worth running ahead of the call that `steps` begins with.
std::optional<size_t> end_of_binder(std::span<const Node> steps, size_t binder, const Node& step, const VarSet& bound) {
  const VarSet own = mentions(step) - bound;
  const auto generated = [&](Var v) { return generates(step, v); };
  if ((own & binds(steps[0])).empty() || !std::ranges::all_of(own.list(), generated) ||
      !(own & StepOrder(steps.first(binder), bound).rigid()).empty())
    return std::nullopt;
  std::optional<double> rows = expected_rows(step);
  if (!rows) return std::nullopt;
  size_t end = binder + 1;
  for (; end < steps.size() && steps[end].is<op::Test>() && !may_raise(steps[end]) &&
         (mentions(steps[end]) - bound - own).empty();
       ++end)
    *rows *= kShareWithTest;
  const double recursion_rows = estimated_rows(steps[0].as<op::Facts>()->derivation->tables);
  return *rows <= std::max(kFewRows, recursion_rows) ? std::optional(end) : std::nullopt;
}

bool would_run_whole(const Node& step, const VarSet& bound) {
  const auto* call = step.as<op::Facts>();
  return call != nullptr && call->derivation &&
         call->derivation->answer().binding == DerivedRelation::Binding::Selects && inputs_of(step, bound).empty() &&
         std::ranges::all_of(call->operands, &Value::is_variable);
}

}  // namespace

void bind_first(std::vector<Node>& steps, const Scope& scope) {
  VarSet bound = scope.bound;
  for (auto call = steps.begin(); call != steps.end(); bound |= binds(*call++)) {
    if (!would_run_whole(*call, bound)) continue;
    const std::span<Node> rest(call, steps.end());
    for (size_t binder = 1; binder < rest.size() && !may_raise(rest[binder - 1]) && !may_raise(rest[binder]);
         ++binder) {
      Node step = as_binder(rest[binder], scope.counts);
      const std::optional<size_t> end = end_of_binder(rest, binder, step, bound);
      if (!end) continue;
      rest[binder] = std::move(step);
      std::rotate(call, call + static_cast<ptrdiff_t>(binder), call + static_cast<ptrdiff_t>(*end));
      break;
    }
  }
}

}  // namespace dbcall
