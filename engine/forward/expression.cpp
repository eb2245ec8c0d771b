#include "engine/forward/expression.hpp"

#include <array>

namespace dbcall {

Expression::Expression(const Expr& expr, const Layout& layout)
    : kind_(expr.kind), value_(expr.value), function_(expr.function) {
  if (expr.is_variable()) {
    const size_t column = columns_of({expr.value.index()}, layout)[0];
    value_ = column < layout.size() ? Value::variable(static_cast<uint32_t>(column)) : Value::null();
  }
  for (const Expr& argument : expr.arguments) arguments_.emplace_back(argument, layout);
}

Value Expression::compute(Row row, Symbols& symbols) const {
  std::array<Value, 2> few;
  std::vector<Value> many(arguments_.size() > few.size() ? arguments_.size() : 0);
  const std::span<Value> values = many.empty() ? std::span(few).first(arguments_.size()) : std::span(many);
  std::ranges::transform(arguments_, values.begin(),
                         [&](const Expression& argument) { return argument.evaluate(row, symbols); });
  return combine(kind_, value_, function_, values, symbols);
}

Value combine(Expr::Kind kind, Value name, Function function, Row arguments, Symbols& symbols) {
  if (kind == Expr::Kind::Build) return symbols.compound(name, arguments);
  // Prolog would evaluate a compound term, even beside a null.
  if (!std::ranges::all_of(arguments, &Value::is_scalar)) throw NeedsTopDown{};
  return apply(function, arguments, symbols);
}

bool satisfies(Comparison comparison, Value left, Value right, const Symbols& symbols) {
  if (is_arithmetic(comparison) && !(left.is_scalar() && right.is_scalar())) throw NeedsTopDown{};
  return holds(comparison, left, right, symbols);
}

RowOrder::RowOrder(const std::vector<SortKey>& keys, const Layout& layout, const Symbols& symbols) : symbols_(symbols) {
  for (const SortKey& key : keys) columns_.emplace_back(columns_of({key.variable}, layout)[0], key.descending);
}

bool RowOrder::operator()(Row left, Row right) const {
  for (const auto& [column, descending] : columns_) {
    if (left[column] != right[column])
      return (compare_standard(left[column], right[column], symbols_) < 0) != descending;
  }
  return false;
}

}  // namespace dbcall
