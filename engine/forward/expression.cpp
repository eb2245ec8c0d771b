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
  const auto evaluated = [&](const Expression& argument) { return argument.evaluate(row, symbols); };
  if (kind_ == Expr::Kind::Apply) {
    std::array<Value, 2> values;
    std::ranges::transform(arguments_, values.begin(), evaluated);
    // Prolog would evaluate a compound term, even beside a null.
    if (!std::ranges::all_of(values, &Value::is_scalar)) throw NeedsTopDown{};
    return apply(function_, std::span(values).first(arguments_.size()), symbols);
  }
  std::vector<Value> values(arguments_.size());
  std::ranges::transform(arguments_, values.begin(), evaluated);
  return symbols.compound(value_, values);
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
