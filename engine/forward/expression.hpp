#pragma once

#include "engine/forward/stage.hpp"

namespace dbcall {

// What an Expr that is no operand makes of its arguments' values, and a Test of its sides'. Both may throw
// NeedsTopDown.
Value combine(Expr::Kind kind, Value name, Function function, Row arguments, Symbols& symbols);
bool satisfies(Comparison comparison, Value left, Value right, const Symbols& symbols);

// An Expr whose variables are columns of a layout.
class Expression {
 public:
  Expression(const Expr& expr, const Layout& layout);

  // Throws ValueError.
  Value evaluate(Row row, Symbols& symbols) const {
    if (kind_ != Expr::Kind::Operand) return compute(row, symbols);
    return value_.is_variable() ? row[value_.index()] : value_;
  }

 private:
  Value compute(Row row, Symbols& symbols) const;

  Expr::Kind kind_;
  Value value_;
  Function function_;
  std::vector<Expression> arguments_;
};

// Orders the rows of a layout by sort keys.
class RowOrder {
 public:
  RowOrder(const std::vector<SortKey>& keys, const Layout& layout, const Symbols& symbols);
  bool operator()(Row left, Row right) const;

 private:
  std::vector<std::pair<size_t, bool>> columns_;  // and whether descending
  const Symbols& symbols_;
};

}  // namespace dbcall
