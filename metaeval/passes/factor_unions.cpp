// Alternatives that each filter the same table read it once, and alternatives that exclude each other become a test.

#include "metaeval/bounds.hpp"
#include "metaeval/passes/passes.hpp"

namespace dbcall::passes {
namespace {

// A branch that is one dbcall and then only tests and computations.
const op::Scan* sole_scan(const Node& branch) {
  const std::span<const Node> steps = steps_of(branch);
  const auto simple = [](const Node& step) { return step.is<op::Test>() || step.is<op::Compute>(); };
  return !steps.empty() && std::ranges::all_of(steps.subspan(1), simple) ? steps[0].as<op::Scan>() : nullptr;
}

// The cells that join with the goals before. They must be alike in all branches to stay a plain join.
std::vector<op::Scan::Cell> joining_cells(const op::Scan& scan, const VarSet& bound) {
  std::vector<op::Scan::Cell> cells = scan.cells;
  std::erase_if(cells,
                [&](const auto& cell) { return !cell.operand.is_variable() || !bound.has(cell.operand.index()); });
  std::ranges::sort(cells, {}, &op::Scan::Cell::column);
  return cells;
}

// Takes a step that every branch has out of the disjunction.
bool hoist_common_step(Node& node, const Scope& scope) {
  for (const Node& step : steps_of(node.children[0])) {
    const auto* compute = step.as<op::Compute>();
    if (compute == nullptr || !compute->value.is_operand() || !(mentions(compute->value) - scope.bound).empty())
      continue;
    const auto same = [wanted = *compute](const Node& other) {
      const auto* next = other.as<op::Compute>();
      return next != nullptr && next->target == wanted.target && next->value == wanted.value;
    };
    if (!std::ranges::all_of(node.children,
                             [&](const Node& branch) { return std::ranges::any_of(steps_of(branch), same); }))
      continue;
    Node common = step;
    for (Node& branch : node.children) {
      if (same(branch)) branch = true_node();
      std::erase_if(branch.children, same);
    }
    node = all_of({std::move(common), node});
    return true;
  }
  return false;
}

void simplify(Node& node, const Scope& scope, Context& context) {
  for (bool changed = true; changed; tidy(node, context)) {
    changed = push_constants(node, scope, context);
    for (size_t i = 0; node.is<op::And>() && i < node.children.size(); ++i) {
      changed |= push_constants(node.children[i], child_scopes(node, scope)[i], context);
    }
    changed |= drop_unused(node, scope, context);
  }
}

bool read_table_once(Node& node, const Scope& scope, Context& context) {
  const op::Scan* first = sole_scan(node.children[0]);
  if (first == nullptr) return false;
  op::Scan shared{first->table, joining_cells(*first, scope.bound)};
  const bool alike = std::ranges::all_of(node.children, [&](const Node& branch) {
    const op::Scan* scan = sole_scan(branch);
    return scan != nullptr && !scan->identity && scan->table == shared.table &&
           joining_cells(*scan, scope.bound) == shared.cells;
  });
  if (!alike) return false;

  const size_t variables = context.plan.names.size();
  Node filters = false_node();
  for (const Node& branch : node.children) {
    std::vector<Node> steps;
    for (const auto& cell : sole_scan(branch)->cells) {
      const Value held = read_column(shared, cell.column, context.plan);
      if (held != cell.operand) steps.push_back(equate(cell.operand, Expr::of(held), branch.position));
    }
    std::ranges::copy(steps_of(branch).subspan(1), std::back_inserter(steps));
    filters.children.push_back(all_of(std::move(steps)));
  }
  Node result = all_of({{shared, {}, steps_of(node.children[0])[0].position}, {}});
  Scope inner{scope.bound | binds(result), scope.live, scope.counts};
  for (Node& branch : filters.children) simplify(branch, inner, context);
  while (filters.is<op::Or>() && hoist_common_step(filters, inner)) {
    result.children.push_back(filters.children[0]);
    inner.bound |= binds(filters.children[0]);
    filters = Node(filters.children[1]);
  }
  // Otherwise each row would be tried once for each branch, with no help from an index.
  const bool becomes_test = !scope.counts && outputs_of(filters, inner).empty();
  if (!becomes_test && !are_exclusive(filters.children, inner.bound, context.symbols)) {
    context.plan.names.resize(variables);
    return false;
  }
  result.children.push_back(std::move(filters));
  node = std::move(result);
  return true;
}

Node as_choice(std::span<const Node> branches, const VarSet& bound) {
  if (branches.size() == 1) return branches[0];
  std::vector<Node> condition;
  std::vector<Node> then;
  for (const Node& step : steps_of(branches[0]))
    (step.is<op::Test>() && (mentions(step) - bound).empty() ? condition : then).push_back(step);
  return {op::If{}, {all_of(condition), all_of(then), as_choice(branches.subspan(1), bound)}, branches[0].position};
}

}  // namespace

bool factor_unions(Node& node, const Scope& scope, Context& context) {
  constexpr size_t kLongestChoice = 32;
  if (!node.is<op::Or>() || node.children.size() < 2 || may_raise(node)) return false;
  if (read_table_once(node, scope, context)) return true;
  if (!scope.counts && outputs_of(node, scope).empty()) return false;
  if (!std::ranges::all_of(node.children, is_deterministic)) return false;
  if (!are_exclusive(node.children, scope.bound, context.symbols)) return false;
  if (outputs_of(node, scope).empty()) {
    node = around(op::Exists{}, std::move(node));
    return true;
  }
  if (node.children.size() > kLongestChoice) return false;
  node = as_choice(node.children, scope.bound);
  return true;
}

}  // namespace dbcall::passes
