#include "engine/coupling/tabling/fact_set.hpp"

#include <algorithm>

namespace dbcall::tabling {

void ColumnIndex::add(Row row, uint32_t number) {
  const uint32_t key = keys_.insert(pick(row, columns_, key_)).first;
  numbers_.resize(keys_.size());
  numbers_[key].push_back(number);
  ++size_;
}

std::span<const uint32_t> ColumnIndex::find(Row row) {
  const uint32_t key = keys_.find(pick(row, columns_, key_));
  if (key == RowSet::kAbsent) return {};
  return numbers_[key];
}

ColumnIndex& index_for(Row call, std::deque<ColumnIndex>& indexes, const Symbols& symbols) {
  std::vector<size_t> columns;
  for (size_t i = 0; i < call.size(); ++i) {
    if (symbols.is_ground(call[i])) columns.push_back(i);
  }
  const auto found = std::ranges::find(indexes, columns, &ColumnIndex::columns);
  return found != indexes.end() ? *found : indexes.emplace_back(std::move(columns));
}

RelationRef FactSet::select(Row call, const Symbols& symbols) {
  const uint32_t width = variable_count(call, symbols);
  if (width == call.size() && std::ranges::all_of(call, &Value::is_variable)) return rows_;
  ColumnIndex& index = index_for(call, indexes_, symbols);
  for (size_t row = index.size(); row < rows_->size(); ++row) index.add((*rows_)[row], static_cast<uint32_t>(row));
  auto selected = std::make_shared<Relation>(width);
  Tuple bindings;
  for (const uint32_t row : index.find(call)) {
    if (match(call, (*rows_)[row], bindings, symbols)) selected->add(bindings);
  }
  return selected;
}

}  // namespace dbcall::tabling
