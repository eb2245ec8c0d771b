// Joins a batch to what a derivation gives for its keys.

#include "engine/forward/expression.hpp"
#include "engine/forward/fixpoint/derived_answers.hpp"
#include "engine/forward/stages/projection.hpp"

namespace dbcall {
namespace {

constexpr size_t kMostRareKeys = 32;

class DerivationCall : public Stage {
 public:
  DerivationCall(const op::Facts& call, const Layout& outputs, const Setting& setting)
      : projection_(setting, outputs),
        call_(call),
        runtime_(setting.runtime),
        lazy_(setting.mode.lazy),
        counts_(setting.counts),
        width_(outputs.size()) {
    const auto first_column_of = [&](Value operand) -> size_t {
      return std::ranges::find(call.operands, operand) - call.operands.begin();
    };
    for (const Var v : outputs) wanted_.push_back(first_column_of(Value::variable(v)));
    for (size_t column = 0; column < call.operands.size(); ++column) {
      const Value operand = call.operands[column];
      if (!operand.is_variable() || std::ranges::count(setting.in, operand.index()) > 0) {
        given_.push_back(column);
        given_values_.emplace_back(Expr::of(operand), setting.in);
      } else if (first_column_of(operand) < column) {
        wanted_.insert(wanted_.end(), {first_column_of(operand), column});
      }
    }
  }

  bool run(const Relation& rows, const RowSink& sink) override {
    Relation given(given_.size());
    for (size_t row = 0; row < rows.size(); ++row) {
      std::ranges::transform(given_values_, given.add(),
                             [&](const Expression& value) { return value.evaluate(rows[row], runtime_.symbols); });
    }
    const RowIndex keys(given, other_columns(given.width(), {}));
    const bool is_rare = (keys_so_far_ += keys.keys().size()) <= kMostRareKeys && call_.derivation->if_rare;
    const auto& derivation = is_rare ? call_.derivation->if_rare : call_.derivation;
    std::shared_ptr<DerivedAnswers>& answers = runtime_.derived[{derivation->origin.get(), derivation}];
    if (!answers) answers = std::make_shared<DerivedAnswers>(derivation, runtime_);
    const Relation seeds = seeds_among(keys.keys(), derivation->answer());
    Projection::Output output(projection_, sink);
    if (RelationRef found = answers->rows_for(seeds, lazy_))
      return join(rows, given, std::move(found), output) && output.flush();

    const bool wants_one = wanted_.empty() && !counts_ && !derivation->answer().keeps_best();
    const DerivedAnswers::Found found = answers->derive(seeds, lazy_, wants_one ? proves_all(keys.keys()) : nullptr);
    for (size_t key = 0; key < keys.keys().size(); ++key) {
      const auto add_to_each = [&](const Relation& some) {
        return std::ranges::all_of(keys.rows_of(key), [&](uint32_t row) { return add_all(rows[row], some, output); });
      };
      const Row values = keys.keys()[key];
      if (!(wants_one ? !found.facts->has(found.relation, given_, values) || add_to_each(one_empty_row())
                      : found.facts->select(found.relation, given_, values, wanted_, add_to_each)))
        return false;
    }
    return output.flush();
  }

 private:
  Relation seeds_among(const Relation& keys, const DerivedRelation& answer) const {
    std::vector<size_t> columns;
    for (const size_t column : answer.given) columns.push_back(std::ranges::find(given_, column) - given_.begin());
    RowSet seeds(columns.size());
    std::vector<Value> picked;
    for (size_t key = 0; key < keys.size(); ++key) seeds.insert(pick(keys[key], columns, picked));
    return std::move(seeds).release();
  }

  DerivedAnswers::Suffices proves_all(const Relation& keys) const {
    return [this, &keys, proved = size_t{0}](DerivedFacts& facts, size_t relation) mutable {
      while (proved < keys.size() && facts.has(relation, given_, keys[proved])) ++proved;
      return proved == keys.size();
    };
  }

  bool add_all(Row input, const Relation& found, Projection::Output& output) const {
    for (size_t row = 0; row < found.size(); ++row) {
      if (repeats_agree(found[row]) && !output.add(input, found[row])) return false;
    }
    return true;
  }

  bool join(const Relation& rows, const Relation& given, RelationRef found, Projection::Output& output) {
    if (found != rows_) index_.emplace(*(rows_ = std::move(found)), given_);
    std::vector<Value> picked;
    for (size_t row = 0; row < rows.size(); ++row) {
      for (const uint32_t match : index_->find(given[row])) {
        if (repeats_agree(pick((*rows_)[match], wanted_, picked)) && !output.add(rows[row], picked)) return false;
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

  Projection projection_;
  const op::Facts& call_;
  Runtime& runtime_;
  bool lazy_;
  bool counts_;
  size_t keys_so_far_ = 0;
  size_t width_;
  std::vector<size_t> given_;
  std::vector<Expression> given_values_;
  std::vector<size_t> wanted_;  // the outputs, and then pairs of columns that hold the same variable
  RelationRef rows_;
  std::optional<RowIndex> index_;
};

}  // namespace

StageRef make_derivation_call(const Node& node, const Setting& setting) {
  return std::make_unique<DerivationCall>(*node.as<op::Facts>(), outputs_of(node, setting.scope()).list(), setting);
}

}  // namespace dbcall
