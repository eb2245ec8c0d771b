#include "session/watch/materializing/table_differences.hpp"

#include <algorithm>

namespace dbcall::watching {

RowChanges differences(const Relation& stored, const Relation& wanted) {
  auto deleted = std::make_shared<Relation>(wanted.width());
  auto inserted = std::make_shared<Relation>(wanted.width());
  const RowIndex copies(stored, first_columns(stored.width()));
  std::vector<bool> stays(stored.size());
  for (size_t row = 0; row < wanted.size(); ++row) {
    const std::span<const uint32_t> found = copies.find(wanted[row]);
    if (found.size() == 1) {
      stays[found[0]] = true;
    } else {
      inserted->add(wanted[row]);
    }
  }
  for (size_t key = 0; key < copies.keys().size(); ++key) {
    if (!stays[copies.rows_of(key)[0]]) deleted->add(copies.keys()[key]);
  }
  return {{}, deleted, inserted};
}

Updates updates_for(const RowChanges& changes, const TableRef& table, std::span<const size_t> places,
                    Position position) {
  std::vector<size_t> cells = first_columns(places.size());
  std::ranges::sort(cells, {}, [&](size_t cell) { return places[cell]; });
  std::vector<size_t> columns;
  std::vector<size_t> key_cells;
  std::vector<size_t> other_cells;
  std::vector<size_t> other_columns;
  for (const size_t cell : cells) {
    const bool is_key = std::ranges::count(table->primary_key, places[cell]) > 0;
    columns.push_back(places[cell]);
    (is_key ? key_cells : other_cells).push_back(cell);
    if (!is_key) other_columns.push_back(places[cell]);
  }
  const size_t width = cells.size();
  const Base base{table};
  UpdateBatch deletion{UpdateBatch::Kind::Delete, base, columns, {}, Relation(width), position};
  UpdateBatch insertion{UpdateBatch::Kind::Insert, base, columns, {}, Relation(width), position};
  UpdateBatch change{
      UpdateBatch::Kind::Modify, base, columns, other_columns, Relation(width + other_cells.size()), position};

  const bool has_key = !key_cells.empty() && key_cells.size() == table->primary_key.size();
  const Relation none(width);
  const RowIndex old_rows(has_key ? *changes.deleted : none, key_cells);
  std::vector<bool> is_changed(changes.deleted->size());
  std::vector<Value> picked;
  for (size_t row = 0; row < changes.inserted->size(); ++row) {
    const Row after = (*changes.inserted)[row];
    const Row key = pick(after, key_cells, picked);
    const std::span<const uint32_t> old = old_rows.find(key);
    if (old.empty() || is_changed[old[0]] || std::ranges::any_of(key, &Value::is_null)) {
      insertion.rows.add(pick(after, cells, picked));
      continue;
    }
    is_changed[old[0]] = true;
    Value* both = std::ranges::copy(pick((*changes.deleted)[old[0]], cells, picked), change.rows.add()).out;
    std::ranges::copy(pick(after, other_cells, picked), both);
  }
  for (size_t row = 0; row < is_changed.size(); ++row) {
    if (!is_changed[row]) deletion.rows.add(pick((*changes.deleted)[row], cells, picked));
  }

  Updates updates;
  for (UpdateBatch* batch : {&deletion, &change, &insertion}) {
    if (!batch->rows.empty()) updates.push_back(std::move(*batch));
  }
  return updates;
}

}  // namespace dbcall::watching
