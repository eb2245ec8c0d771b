#include "engine/forward/stages/projection.hpp"

namespace dbcall {

std::vector<size_t> columns_of(const Layout& variables, const Layout& layout) {
  std::vector<size_t> columns;
  for (const Var v : variables) columns.push_back(std::ranges::find(layout, v) - layout.begin());
  return columns;
}

Relation numbered(const Relation& rows) {
  Relation result(rows.width() + 1);
  for (size_t row = 0; row < rows.size(); ++row) {
    *std::ranges::copy(rows[row], result.add()).out = Value::small_integer(static_cast<int64_t>(row));
  }
  return result;
}

Projection::Projection(const Setting& setting, const Layout& added) : limits_(setting.runtime.limits) {
  const std::vector<size_t> in_input = columns_of(setting.out, setting.in);
  const std::vector<size_t> in_added = columns_of(setting.out, added);
  for (size_t i = 0; i < setting.out.size(); ++i) {
    const bool is_added = in_added[i] < added.size();
    cells_.push_back({is_added ? in_added[i] : in_input[i], is_added, !is_added && in_input[i] == setting.in.size()});
  }
  const std::vector<size_t> bound = columns_of(added, setting.in);
  for (size_t i = 0; i < added.size(); ++i) {
    if (bound[i] < setting.in.size()) shared_.emplace_back(bound[i], i);
  }
}

bool Projection::Output::flush() {
  projection_.limits_.check({});
  const bool more = rows_.empty() || sink_(rows_);
  rows_.clear();
  return more;
}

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
