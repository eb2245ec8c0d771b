// Tests and computations, a column at a time. Symbols and the dictionary may grow only while one thread runs alone, so
// beside other threads a row that needs more than small integers is deferred.

#include "core/numbers/small_integers.hpp"
#include "engine/forward/expression.hpp"
#include "engine/forward/fixpoint/joins/join_step.hpp"

namespace dbcall {
namespace {

using ValueColumn = std::vector<Value>;

constexpr Value kDeferred = Value::variable(0);

class ColumnEvaluator {
 public:
  ColumnEvaluator(Dictionary& dictionary, Symbols& symbols) : dictionary_(dictionary), symbols_(symbols) {}

  ValueColumn evaluate(const Expr& expr, Columns columns, size_t count, bool is_alone) const {
    ValueColumn values(count, expr.is_constant() ? expr.value : kDeferred);
    if (expr.is_variable()) {
      const Code* codes = columns[expr.value.index()];
      for (size_t row = 0; row < count; ++row) values[row] = dictionary_[codes[row]];
    }
    if (expr.is_operand() || (expr.kind == Expr::Kind::Build && !is_alone)) return values;

    std::vector<ValueColumn> arguments;
    for (const Expr& argument : expr.arguments) arguments.push_back(evaluate(argument, columns, count, is_alone));
    if (expr.kind == Expr::Kind::Apply) apply_to_small(expr.function, arguments.front(), arguments.back(), values);
    std::vector<Value> operands(arguments.size());
    for (size_t row = 0; is_alone && row < count; ++row) {
      if (values[row] != kDeferred) continue;
      for (size_t i = 0; i < operands.size(); ++i) operands[i] = arguments[i][row];
      values[row] = combine(expr.kind, expr.value, expr.function, operands, symbols_);
    }
    return values;
  }

 protected:
  Dictionary& dictionary() const { return dictionary_; }
  const Symbols& symbols() const { return symbols_; }

 private:
  static void apply_to_small(Function function, const ValueColumn& left, const ValueColumn& right,
                             ValueColumn& values) {
    for (size_t row = 0; row < values.size(); ++row) {
      if (!left[row].is_small_integer() || !right[row].is_small_integer()) continue;
      int64_t result = 0;
      if (apply_small(function, left[row].as_small_integer(), right[row].as_small_integer(), result))
        values[row] = Value::small_integer(result);
    }
  }

  Dictionary& dictionary_;
  Symbols& symbols_;
};

// Equal values have equal codes.
class SameCodes : public JoinStep {
 public:
  SameCodes(size_t left, size_t right, bool same) : left_(left), right_(right), same_(same) {}

  void run(Columns columns, size_t count, StepOutput& output) const override {
    const Code* left = columns[left_];
    const Code* right = columns[right_];
    const bool same = same_;
    size_t made = 0;
    for (uint32_t row = 0; row < count; ++row) {
      output.from[made] = row;
      made += (left[row] == right[row]) == same ? 1 : 0;
    }
    output.flush(made);
  }

 private:
  size_t left_;
  size_t right_;
  bool same_;
};

class TestStep : public JoinStep, private ColumnEvaluator {
 public:
  TestStep(op::Test test, Dictionary& dictionary, Symbols& symbols)
      : ColumnEvaluator(dictionary, symbols), test_(std::move(test)) {
    for (int64_t order = 0; order < 3; ++order)
      if_ordered_[order] =
          holds(test_.comparison, Value::small_integer(order), Value::small_integer(1), symbols) ? 1 : 0;
  }

  void run(Columns columns, size_t count, StepOutput& output) const override {
    const ValueColumn left = evaluate(test_.left, columns, count, output.is_alone);
    const ValueColumn right = evaluate(test_.right, columns, count, output.is_alone);
    size_t made = 0;
    for (uint32_t row = 0; row < count; ++row) {
      output.from[made] = row;
      if (left[row].is_small_integer() && right[row].is_small_integer()) {
        const int64_t a = left[row].as_small_integer();
        const int64_t b = right[row].as_small_integer();
        made += if_ordered_[static_cast<size_t>(a >= b) + static_cast<size_t>(a > b)];
      } else if (left[row] == kDeferred || right[row] == kDeferred) {
        output.defer(row);
      } else {
        made += satisfies(test_.comparison, left[row], right[row], symbols()) ? 1 : 0;
      }
    }
    output.flush(made);
  }

 private:
  op::Test test_;
  std::array<size_t, 3> if_ordered_{};  // whether it holds for an integer that is less, equal or greater
};

class ComputeStep : public JoinStep, private ColumnEvaluator {
 public:
  ComputeStep(Expr value, Dictionary& dictionary, Symbols& symbols)
      : ColumnEvaluator(dictionary, symbols), value_(std::move(value)) {}

  void run(Columns columns, size_t count, StepOutput& output) const override {
    const ValueColumn values = evaluate(value_, columns, count, output.is_alone);
    size_t made = 0;
    for (uint32_t row = 0; row < count; ++row) {
      const Code code = output.is_alone ? dictionary().encode(values[row]) : dictionary().find(values[row]);
      if (code == kAbsent) {
        output.defer(row);
        continue;
      }
      output.from[made] = row;
      output.added[0][made++] = code;
    }
    output.flush(made);
  }

 private:
  Expr value_;
};

}  // namespace

JoinStepRef make_test_step(op::Test test, Dictionary& dictionary, Symbols& symbols) {
  const bool same = test.comparison == Comparison::Same;
  if ((same || test.comparison == Comparison::Different) && test.left.is_variable() && test.right.is_variable())
    return std::make_unique<SameCodes>(test.left.value.index(), test.right.value.index(), same);
  return std::make_unique<TestStep>(std::move(test), dictionary, symbols);
}

JoinStepRef make_compute_step(Expr value, Dictionary& dictionary, Symbols& symbols) {
  return std::make_unique<ComputeStep>(std::move(value), dictionary, symbols);
}

}  // namespace dbcall
