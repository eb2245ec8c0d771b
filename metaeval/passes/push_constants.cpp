// `t(X), X = 1` becomes `t(1)`, and `t(X), u(Y), X = Y` a join.

#include <unordered_map>

#include "metaeval/passes/passes.hpp"

namespace dbcall::passes {
namespace {

using Substitution = std::unordered_map<Value, Value>;

bool substitute(Value& operand, const Substitution& values) {
  const auto found = values.find(operand);
  if (found != values.end()) operand = found->second;
  return found != values.end();
}

bool substitute(Expr& expr, const Substitution& values) {
  bool changed = expr.is_variable() && substitute(expr.value, values);
  for (Expr& argument : expr.arguments) changed |= substitute(argument, values);
  return changed;
}

// Groups, sort keys and Prolog goals keep the old variable, which stays bound.
bool substitute(Node& node, const Substitution& values) {
  bool changed = false;
  for (Expr* expr : expressions_of(node)) changed |= substitute(*expr, values);
  if (auto* scan = node.as<op::Scan>()) {
    for (auto& cell : scan->cells) changed |= substitute(cell.operand, values);
  } else if (auto* facts = node.as<op::Facts>()) {
    for (Value& operand : facts->operands) changed |= substitute(operand, values);
  }
  for (Node& child : node.children) changed |= substitute(child, values);
  return changed;
}

// Moves an equality ahead of the step that binds its variable, where it binds the variable instead.
bool lift_equality(std::vector<Node>& steps, size_t index, const std::vector<Scope>& scopes) {
  const auto* test = steps[index].as<op::Test>();
  if (test == nullptr || !test->left.is_operand() || !test->right.is_operand()) return false;
  const bool with_number = test->left.value.is_number() || test->right.value.is_number();
  const bool equates = test->comparison == Comparison::Same || (test->comparison == Comparison::Equal && with_number);
  for (size_t binder = index; equates && binder-- > 0;) {
    if (may_raise(steps[binder])) return false;
    const auto first_bound_here = [&](Value v) { return v.is_variable() && !scopes[binder].bound.has(v.index()); };
    Value subject = test->left.value;
    Value other = test->right.value;
    if (!first_bound_here(subject)) std::swap(subject, other);
    if (!first_bound_here(subject)) continue;
    auto* scan = steps[binder].as<op::Scan>();
    // Only a table's cell is sure to be no expression, which =:= would evaluate.
    if (test->comparison == Comparison::Equal && scan == nullptr) return false;
    if (first_bound_here(other)) {
      if (scan == nullptr) return false;
      substitute(steps[binder], {{subject, other}});
      steps[index] = true_node();
      steps[binder] = all_of({steps[binder], equate(subject, Expr::of(other))});
      return true;
    }
    if (steps[binder].is<op::Compute>() || !generates(steps[binder], subject.index())) return false;
    steps[index] = true_node();
    steps[binder] = all_of({equate(subject, Expr::of(other)), steps[binder]});
    return true;
  }
  return false;
}

}  // namespace

bool push_constants(Node& node, const Scope& scope, Context& /*context*/) {
  if (auto* compute = node.as<op::Compute>(); compute != nullptr && scope.bound.has(compute->target)) {
    node.op = op::Test{Comparison::Same, Expr::variable(compute->target), compute->value};
    return true;
  }
  if (!node.is<op::And>()) return false;
  bool changed = false;
  std::vector<Scope> scopes = child_scopes(node, scope);
  for (size_t i = 0; i < node.children.size(); ++i) {
    if (!lift_equality(node.children, i, scopes)) continue;
    changed = true;
    scopes = child_scopes(node, scope);
  }
  Substitution copies;
  for (size_t i = 0; i < node.children.size(); ++i) {
    Node& step = node.children[i];
    changed |= substitute(step, copies);
    const auto* copy = step.as<op::Compute>();
    if (copy != nullptr && copy->value.is_operand() && !scopes[i].bound.has(copy->target)) {
      copies[Value::variable(copy->target)] = copy->value.value;
    }
  }
  return changed;
}

}  // namespace dbcall::passes
