#include "engine/forward/stages/keyed_stage.hpp"

#include <algorithm>

namespace dbcall {

KeyedStage::KeyedStage(const Setting& setting, const Layout& inputs, const Layout& outputs)
    : key_columns_(columns_of(inputs, setting.in)),
      projection_(setting, outputs),
      width_(outputs.size()),
      remembers_(setting.mode.resident && inputs.empty()) {}

bool KeyedStage::run(const Relation& rows, const RowSink& sink) {
  const RowIndex index(rows, key_columns_);
  Projection::Output output(projection_, sink);
  return evaluate_or_recall(index.keys(),
                            [&](size_t key, Row outputs) {
                              return std::ranges::all_of(index.rows_of(key),
                                                         [&](uint32_t row) { return output.add(rows[row], outputs); });
                            }) &&
         output.flush();
}

bool KeyedStage::evaluate_or_recall(const Relation& keys, const Yield& yield) {
  if (!remembers_) return evaluate(keys, yield);
  if (!remembered_) {
    Relation all(width_);
    evaluate(keys, [&](size_t /*key*/, Row outputs) { return all.add(outputs), true; });
    remembered_ = std::move(all);
  }
  for (size_t row = 0; row < remembered_->size(); ++row) {
    if (!yield(0, (*remembered_)[row])) return false;
  }
  return true;
}

}  // namespace dbcall
