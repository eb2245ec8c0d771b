// Joins a batch to what a derivation gives for its keys.

#include "engine/forward/derived_answers.hpp"
#include "engine/forward/projection.hpp"

namespace dbcall {
namespace {

class DerivationCall : public KeyedStage {
 public:
  DerivationCall(const op::Facts& call, const Layout& inputs, const Layout& outputs, const Setting& setting)
      : KeyedStage(setting, inputs, outputs),
        call_(call),
        runtime_(setting.runtime),
        lazy_(setting.mode.lazy),
        width_(outputs.size()) {
    const auto first_column_of = [&](Value operand) -> size_t {
      return std::ranges::find(call.operands, operand) - call.operands.begin();
    };
    for (const Var v : outputs) wanted_.push_back(first_column_of(Value::variable(v)));
    for (size_t column = 0; column < call.operands.size(); ++column) {
      const Value operand = call.operands[column];
      const size_t key_column = operand.is_variable() ? columns_of({operand.index()}, inputs)[0] : 0;
      if (!operand.is_variable() || key_column < inputs.size()) {
        given_.push_back(column);
        given_values_.push_back(operand.is_variable() ? Value::variable(static_cast<Var>(key_column)) : operand);
      } else if (first_column_of(operand) < column) {
        wanted_.insert(wanted_.end(), {first_column_of(operand), column});
      }
    }
    for (const size_t column : call.inputs) seed_columns_.push_back(std::ranges::find(given_, column) - given_.begin());
  }

 private:
  bool evaluate(const Relation& keys, const Yield& yield) override {
    Relation given(given_.size());
    RowSet seeds(seed_columns_.size());
    std::vector<Value> picked;
    for (size_t key = 0; key < keys.size(); ++key) {
      std::ranges::transform(given_values_, given.add(),
                             [&](Value v) { return v.is_variable() ? keys[key][v.index()] : v; });
      seeds.insert(pick(given[key], seed_columns_, picked));
    }
    std::shared_ptr<DerivedAnswers>& answers = runtime_.derived[call_.derivation];
    if (!answers) answers = std::make_shared<DerivedAnswers>(call_.derivation, runtime_);
    if (RelationRef rows = answers->rows_for(seeds.rows(), lazy_)) return join_rows(std::move(rows), given, yield);

    answers->derive(seeds.rows(), lazy_);
    for (size_t key = 0; key < keys.size(); ++key) {
      const bool more = answers->select(given_, given[key], wanted_, [&](const Relation& rows) {
        for (size_t row = 0; row < rows.size(); ++row) {
          if (repeats_agree(rows[row]) && !yield(key, rows[row].first(width_))) return false;
        }
        return true;
      });
      if (!more) return false;
    }
    return true;
  }

  bool join_rows(RelationRef rows, const Relation& given, const Yield& yield) {
    if (rows != rows_) index_.emplace(*(rows_ = std::move(rows)), given_);
    std::vector<Value> picked;
    for (size_t key = 0; key < given.size(); ++key) {
      for (const uint32_t match : index_->find(given[key])) {
        const Row row = pick((*rows_)[match], wanted_, picked);
        if (repeats_agree(row) && !yield(key, row.first(width_))) return false;
      }
    }
    return true;
  }

  bool repeats_agree(Row row) const {
    for (size_t i = width_; i < row.size(); i += 2) {
      if (row[i] != row[i + 1]) return false;
    }
    return true;
  }

  const op::Facts& call_;
  Runtime& runtime_;
  bool lazy_;
  size_t width_;
  std::vector<size_t> given_;
  std::vector<Value> given_values_;   // a variable stands for a column of the keys
  std::vector<size_t> seed_columns_;  // among the given
  std::vector<size_t> wanted_;        // the outputs, and then pairs of columns that hold the same variable
  RelationRef rows_;
  std::optional<RowIndex> index_;
};

}  // namespace

StageRef make_derivation_call(const Node& node, const Setting& setting) {
  const Scope scope = setting.scope();
  return std::make_unique<DerivationCall>(*node.as<op::Facts>(), inputs_of(node, scope.bound).list(),
                                          outputs_of(node, scope).list(), setting);
}

}  // namespace dbcall
