#include "engine/active/fact_writer.hpp"

#include <algorithm>
#include <functional>

#include "core/net_effect.hpp"

namespace dbcall {

void FactWriter::write(const Updates& updates, ChangeSet& changes) {
  for (auto batch = updates.begin(); batch != updates.end(); ++batch) {
    if (batch->base.table || std::ranges::find(updates.begin(), batch, batch->base, &UpdateBatch::base) != batch)
      continue;
    RowChanges made = write(batch->base, {batch, updates.end()});
    if (!made.deleted->empty() || !made.inserted->empty()) changes.push_back(std::move(made));
  }
}

// New facts come last, so that nothing else matches them.
RowChanges FactWriter::write(const Base& base, std::span<const UpdateBatch> updates) {
  using Kind = UpdateBatch::Kind;
  constexpr size_t kMostRowsKept = 64;
  start_sides(base.width());
  for (const Kind kind : {Kind::Modify, Kind::Delete}) {
    for (const UpdateBatch& batch : updates) {
      if (batch.kind == kind && batch.base == base) kind == Kind::Modify ? take_out(batch) : erase(batch);
    }
  }
  const size_t modified = sides_->inserted.size();
  for (size_t row = 0; row < modified; ++row) machine_.add_fact(base.predicate, sides_->inserted[row]);
  for (const UpdateBatch& batch : updates) {
    if (batch.kind == Kind::Insert && batch.base == base) insert(batch);
  }
  RowChanges changes{base, {sides_, &sides_->deleted}, {sides_, &sides_->inserted}, modified};
  const bool needs_sum = may_cancel_out();
  if (sides_->deleted.size() + sides_->inserted.size() > kMostRowsKept) sides_.reset();
  if (!needs_sum) return changes;
  NetRows net(base);
  net.add(changes);
  return net.sum();
}

// Those of the last step serve again, unless they were large or someone has kept its changes.
void FactWriter::start_sides(size_t width) {
  if (sides_.use_count() != 1 || sides_->deleted.width() != width) sides_ = std::make_shared<Sides>(width);
  sides_->deleted.clear();
  sides_->inserted.clear();
}

bool FactWriter::may_cancel_out() const {
  const Relation& deleted = sides_->deleted;
  const Relation& inserted = sides_->inserted;
  if (deleted.size() != 1 || inserted.size() != 1) return !deleted.empty() && !inserted.empty();
  return std::ranges::equal(deleted[0], inserted[0]);
}

// A whole fact, with the values that one update has for its `columns`.
Row FactWriter::spread(const UpdateBatch& batch, size_t row, Value other_cells) {
  fact_.assign(batch.base.width(), other_cells);
  for (size_t i = 0; i < batch.columns.size(); ++i) fact_[batch.columns[i]] = batch.rows[row][i];
  return fact_;
}

void FactWriter::take_out(const UpdateBatch& batch) {
  Row values;
  const auto changes = [&](Row fact) {
    if (std::ranges::equal(batch.new_columns, values, {}, [&](size_t column) { return fact[column]; })) return false;
    sides_->deleted.add(fact);
    Value* changed = sides_->inserted.add();
    std::ranges::copy(fact, changed);
    for (size_t i = 0; i < values.size(); ++i) changed[batch.new_columns[i]] = values[i];
    return true;
  };
  for (size_t row = 0; row < batch.rows.size(); ++row) {
    values = batch.rows[row].last(batch.new_columns.size());
    machine_.erase_facts(batch.base.predicate, spread(batch, row, Value::variable(0)), std::cref(changes));
  }
}

void FactWriter::erase(const UpdateBatch& batch) {
  for (size_t row = 0; row < batch.rows.size(); ++row) {
    machine_.erase_facts(batch.base.predicate, spread(batch, row, Value::variable(0)),
                         [this](Row fact) { return sides_->deleted.add(fact), true; });
  }
}

void FactWriter::insert(const UpdateBatch& batch) {
  for (size_t row = 0; row < batch.rows.size(); ++row) {
    const Row fact = spread(batch, row, Value::null());
    if (machine_.holds_fact(batch.base.predicate, fact)) continue;
    machine_.add_fact(batch.base.predicate, fact);
    sides_->inserted.add(fact);
  }
}

}  // namespace dbcall
