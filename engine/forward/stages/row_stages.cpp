// Stages that look at one row at a time: tests, computations, and joins with facts.

#include "engine/forward/expression.hpp"
#include "engine/forward/stages/projection.hpp"

namespace dbcall {
namespace {

class Test : public Stage {
 public:
  Test(const op::Test& test, const Setting& setting)
      : comparison_(test.comparison),
        left_(test.left, setting.in),
        right_(test.right, setting.in),
        projection_(setting, {}),
        symbols_(setting.runtime.symbols) {}

  bool run(const Relation& rows, const RowSink& sink) override {
    Projection::Output output(projection_, sink);
    for (size_t row = 0; row < rows.size(); ++row) {
      const Value left = left_.evaluate(rows[row], symbols_);
      const Value right = right_.evaluate(rows[row], symbols_);
      if (satisfies(comparison_, left, right, symbols_) && !output.add(rows[row])) return false;
    }
    return output.flush();
  }

 private:
  Comparison comparison_;
  Expression left_;
  Expression right_;
  Projection projection_;
  Symbols& symbols_;
};

class Computation : public Stage {
 public:
  Computation(const op::Compute& compute, const Setting& setting)
      : value_(compute.value, setting.in), projection_(setting, {compute.target}), symbols_(setting.runtime.symbols) {}

  bool run(const Relation& rows, const RowSink& sink) override {
    Projection::Output output(projection_, sink);
    for (size_t row = 0; row < rows.size(); ++row) {
      const Value value = value_.evaluate(rows[row], symbols_);
      if (!output.add(rows[row], {&value, 1})) return false;
    }
    return output.flush();
  }

 private:
  Expression value_;
  Projection projection_;
  Symbols& symbols_;
};

class FactsJoin : public Stage {
 public:
  FactsJoin(std::function<RelationRef()> load, const std::vector<Value>& operands, const Setting& setting)
      : load_(std::move(load)), projection_(setting, variables_of(operands)), symbols_(setting.runtime.symbols) {
    const VarSet bound(setting.in);
    for (size_t column = 0; column < operands.size(); ++column) {
      const size_t first = std::ranges::find(operands, operands[column]) - operands.begin();
      if (!operands[column].is_variable() || bound.has(operands[column].index())) {
        key_columns_.push_back(column);
        key_.emplace_back(Expr::of(operands[column]), setting.in);
      } else if (first < column) {
        repeats_.emplace_back(first, column);
      }
    }
  }

  bool run(const Relation& rows, const RowSink& sink) override {
    if (!index_) index_.emplace(*(facts_ = load_()), key_columns_);
    Projection::Output output(projection_, sink);
    std::vector<Value> key(key_.size());
    for (size_t row = 0; row < rows.size(); ++row) {
      for (size_t i = 0; i < key.size(); ++i) key[i] = key_[i].evaluate(rows[row], symbols_);
      for (const uint32_t match : index_->find(key)) {
        const Row fact = (*facts_)[match];
        const auto agrees = [&](const auto& pair) { return fact[pair.first] == fact[pair.second]; };
        if (std::ranges::all_of(repeats_, agrees) && !output.add(rows[row], fact)) return false;
      }
    }
    return output.flush();
  }

 private:
  static Layout variables_of(const std::vector<Value>& operands) {
    Layout layout;
    for (const Value operand : operands) layout.push_back(operand.is_variable() ? operand.index() : UINT32_MAX);
    return layout;
  }

  std::function<RelationRef()> load_;
  Projection projection_;
  Symbols& symbols_;
  std::vector<size_t> key_columns_;
  std::vector<Expression> key_;
  std::vector<std::pair<size_t, size_t>> repeats_;
  RelationRef facts_;
  std::optional<RowIndex> index_;
};

}  // namespace

StageRef make_test(const op::Test& test, const Setting& setting) { return std::make_unique<Test>(test, setting); }

StageRef make_computation(const op::Compute& compute, const Setting& setting) {
  return std::make_unique<Computation>(compute, setting);
}

StageRef make_facts_join(std::function<RelationRef()> load, const std::vector<Value>& operands,
                         const Setting& setting) {
  return std::make_unique<FactsJoin>(std::move(load), operands, setting);
}

}  // namespace dbcall
