#include "metaeval/recursion/passengers.hpp"

#include "metaeval/analysis.hpp"

namespace dbcall {
namespace {

std::vector<const Node*> steps_with(Value variable, const op::Facts& atom, const Rule& rule, size_t first_step) {
  std::vector<const Node*> found;
  for (const Node& step : std::span(rule.steps()).subspan(first_step)) {
    if (as_atom(step) != &atom && mentions(step).has(variable.index())) found.push_back(&step);
  }
  return found;
}

bool adds_to(const Expr& expr, Var v) {
  if (expr.kind != Expr::Kind::Apply) return expr == Expr::variable(v);
  const auto on_side = [&](size_t side) {
    return adds_to(expr.arguments[side], v) && !mentions(expr.arguments[1 - side]).has(v);
  };
  return expr.function == Function::Add ? on_side(0) || on_side(1) : expr.function == Function::Subtract && on_side(0);
}

}  // namespace

bool is_passenger(Value operand, const op::Facts& atom, const Rule& rule, size_t first_step) {
  return operand.is_variable() && std::ranges::count(atom.operands, operand) == 1 &&
         std::ranges::count(rule.head, operand) == 1 && steps_with(operand, atom, rule, first_step).empty();
}

bool is_added_to(Value from, Value to, const op::Facts& atom, const Rule& rule, size_t first_step) {
  if (!from.is_variable() || !to.is_variable() || std::ranges::count(atom.operands, from) != 1 ||
      std::ranges::count(atom.operands, to) > 0 || std::ranges::count(rule.head, to) != 1 ||
      std::ranges::count(rule.head, from) > 0)
    return false;
  const std::vector<const Node*> steps = steps_with(from, atom, rule, first_step);
  const auto* sum = steps.size() == 1 ? steps[0]->as<op::Compute>() : nullptr;
  return sum != nullptr && sum->target == to.index() && steps == steps_with(to, atom, rule, first_step) &&
         adds_to(sum->value, from.index());
}

}  // namespace dbcall
