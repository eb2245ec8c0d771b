#include "core/relation.hpp"

#include <algorithm>
#include <new>
#include <numeric>

namespace dbcall {

Relation& Relation::operator=(Relation&& other) noexcept {
  cells_ = std::move(other.cells_);
  width_ = other.width_;
  size_ = std::exchange(other.size_, 0);
  capacity_ = std::exchange(other.capacity_, 0);
  return *this;
}

void Relation::add_all(const Relation& other) {
  // The first rows are often all, as in a cached result, and then take no more room than they need.
  if (capacity_ == 0 && !other.empty()) {
    cells_.reset(static_cast<Value*>(std::malloc(std::max<size_t>(1, other.bytes()))));
    if (!cells_) throw std::bad_alloc();
    capacity_ = other.size();
  }
  while (size_ + other.size() > capacity_) grow();
  std::copy_n(other.cells_.get(), other.size() * width_, cells_.get() + size_ * width_);
  size_ += other.size();
}

// realloc remaps a large block instead of copying it, so growing never holds the rows twice.
void Relation::grow() {
  const size_t capacity = std::max<size_t>(4, capacity_ * 2);
  Value* old_cells = cells_.release();
  auto* cells = static_cast<Value*>(std::realloc(old_cells, std::max<size_t>(1, capacity * width_) * sizeof(Value)));
  cells_.reset(cells != nullptr ? cells : old_cells);
  if (cells == nullptr) throw std::bad_alloc();
  capacity_ = capacity;
}

size_t RowSet::slot_of(Row row) const {
  uint64_t hash = 0;
  for (const Value cell : row) hash = mix_hash(hash, cell.bits());
  const size_t mask = slots_.size() - 1;
  size_t slot = hash & mask;
  while (slots_[slot] != kAbsent && !std::equal(row.begin(), row.end(), rows_[slots_[slot]].begin())) {
    slot = (slot + 1) & mask;
  }
  return slot;
}

std::pair<uint32_t, bool> RowSet::insert(Row row) {
  uint32_t& slot = slots_[slot_of(row)];
  if (slot != kAbsent) return {slot, false};
  const auto number = static_cast<uint32_t>(rows_.size());
  if (number == kAbsent) throw std::bad_alloc();
  rows_.add(row);
  slot = number;
  if (rows_.size() * 2 > slots_.size()) grow();
  return {number, true};
}

void RowSet::grow() {
  slots_ = std::vector<uint32_t>(slots_.size() * 2, kAbsent);
  for (uint32_t row = 0; row < rows_.size(); ++row) slots_[slot_of(rows_[row])] = row;
}

RowIndex::RowIndex(const Relation& rows, std::span<const size_t> columns) : keys_(columns.size()), rows_(rows.size()) {
  std::vector<uint32_t> key_of_row(rows.size());
  std::vector<Value> key;
  for (size_t row = 0; row < rows.size(); ++row) key_of_row[row] = keys_.insert(pick(rows[row], columns, key)).first;
  starts_.assign(keys_.size() + 1, 0);
  for (const uint32_t number : key_of_row) ++starts_[number];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  for (size_t row = rows.size(); row-- > 0;) rows_[--starts_[key_of_row[row]]] = static_cast<uint32_t>(row);
}

std::span<const uint32_t> RowIndex::find(Row key) const {
  const uint32_t number = keys_.find(key);
  if (number == RowSet::kAbsent) return {};
  return rows_of(number);
}

Relation project(const Relation& rows, std::span<const size_t> columns) {
  Relation picked(columns.size());
  for (size_t row = 0; row < rows.size(); ++row) {
    Value* cells = picked.add();
    for (const size_t column : columns) *cells++ = rows[row][column];
  }
  return picked;
}

Relation without_repeats(const Relation& rows) {
  RowSet distinct(rows.width());
  for (size_t row = 0; row < rows.size(); ++row) distinct.insert(rows[row]);
  return std::move(distinct).release();
}

}  // namespace dbcall
