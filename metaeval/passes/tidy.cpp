#include "metaeval/passes/passes.hpp"

namespace dbcall::passes {
namespace {

void fold(Expr& expr, Symbols& symbols) {
  if (expr.is_operand()) return;
  std::vector<Value> values;
  for (Expr& argument : expr.arguments) {
    fold(argument, symbols);
    if (argument.is_constant()) values.push_back(argument.value);
  }
  if (values.size() != expr.arguments.size()) return;
  try {
    expr = Expr::of(expr.kind == Expr::Kind::Build ? symbols.compound(expr.value, values)
                                                   : apply(expr.function, values, symbols));
  } catch (const ValueError&) {
    return;  // it is an error only if a row gets this far
  }
}

void replace_with(Node& node, Node other) { node = std::move(other); }

void flatten(Node& node) {
  std::vector<Node> flat;
  for (Node& child : node.children) {
    if (child.op.index() != node.op.index()) {
      flat.push_back(std::move(child));
    } else {
      std::ranges::move(child.children, std::back_inserter(flat));
    }
  }
  node.children = std::move(flat);
}

// What passes between fused goals never leaves Prolog, so it need not be ground.
void fuse(op::Prolog& first, const op::Prolog& second, TermArena& arena) {
  first.goal = arena.make(","_atom, {first.goal, second.goal}, first.goal.position);
  first.inputs = (VarSet(first.inputs) | (VarSet(second.inputs) - VarSet(first.outputs))).list();
  std::ranges::copy(second.outputs, std::back_inserter(first.outputs));
  std::ranges::copy(second.ordinals, std::back_inserter(first.ordinals));
  first.multiplies_calls |= second.multiplies_calls;
}

void tidy_conjunction(Node& node, TermArena& arena) {
  flatten(node);
  std::vector<Node> kept;
  for (Node& child : node.children) {
    if (child.is_false()) {
      while (!kept.empty() && !may_raise(kept.back())) kept.pop_back();
      kept.push_back(false_node());
      break;
    }
    if (child.is<op::Prolog>() && !kept.empty() && kept.back().is<op::Prolog>()) {
      fuse(*kept.back().as<op::Prolog>(), *child.as<op::Prolog>(), arena);
    } else {
      kept.push_back(std::move(child));
    }
  }
  node = all_of(std::move(kept));
}

void tidy_test(Node& node, const op::Test& test, const Symbols& symbols) {
  const bool constant = test.left.is_constant() && test.right.is_constant();
  // A compound operand of an arithmetic comparison is an expression that Prolog has yet to evaluate.
  if (constant && (!is_arithmetic(test.comparison) || (test.left.value.is_scalar() && test.right.value.is_scalar()))) {
    node = holds(test.comparison, test.left.value, test.right.value, symbols) ? true_node() : false_node();
  } else if (test.comparison == Comparison::Same && test.left.is_variable() && test.left == test.right) {
    node = true_node();
  }
}

void tidy_existence(Node& node) {
  Node& child = node.children[0];
  const bool negates = node.is<op::Not>();
  if (child.is_true() || child.is_false()) {
    node = child.is_true() != negates ? true_node() : false_node();
  } else if (child.is<op::Exists>() || child.is<op::Not>()) {
    node.op = child.is<op::Not>() != negates ? Node::Op(op::Not{}) : Node::Op(op::Exists{});
    replace_with(child, std::move(child.children[0]));
  } else if (!negates && std::ranges::all_of(steps_of(child), &Node::is<op::Test>)) {
    replace_with(node, std::move(child));
  }
}

void tidy_choice(Node& node, Context& context) {
  std::vector<Node>& parts = node.children;
  if (parts[0].is_false()) return replace_with(node, std::move(parts[2]));
  if (parts[0].is_true() || parts[2].is_false()) {
    parts.pop_back();
  } else if (parts[1].is_false()) {
    parts[1] = around(op::Not{}, std::move(parts[0]));
    parts.erase(parts.begin());
  } else {
    return;
  }
  node.op = op::And{};
  tidy(node, context);
}

}  // namespace

void tidy(Node& node, Context& context) {
  for (Node& child : node.children) tidy(child, context);
  for (Expr* expr : expressions_of(node)) fold(*expr, context.symbols);
  const auto* aggregate = node.as<op::Aggregate>();
  if (node.is<op::And>()) {
    tidy_conjunction(node, *context.plan.arena);
  } else if (node.is<op::Or>()) {
    flatten(node);
    if (node.children.size() == 1) replace_with(node, std::move(node.children[0]));
  } else if (const auto* test = node.as<op::Test>()) {
    tidy_test(node, *test, context.symbols);
  } else if (node.is<op::Not>() || node.is<op::Exists>()) {
    tidy_existence(node);
  } else if (node.is<op::If>()) {
    tidy_choice(node, context);
  } else if ((node.is<op::Limit>() || (aggregate != nullptr && aggregate->grouped)) && node.children[0].is_false()) {
    node = false_node();
  }
}

}  // namespace dbcall::passes
