#pragma once

#include <cstdint>
#include <cstdlib>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "core/sequences.hpp"
#include "core/value.hpp"

namespace dbcall {

using Row = std::span<const Value>;

// A bag of rows in one flat array. Adding a row may move the others.
class Relation {
 public:
  explicit Relation(size_t width = 0) : width_(width) {}
  Relation(Relation&& other) noexcept { *this = std::move(other); }
  Relation& operator=(Relation&& other) noexcept;
  Relation(const Relation&) = delete;
  Relation& operator=(const Relation&) = delete;
  ~Relation() = default;

  size_t width() const { return width_; }
  size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  size_t bytes() const { return size_ * width_ * sizeof(Value); }
  Row operator[](size_t row) const { return {cells_.get() + row * width_, width_}; }

  // The new row's cells, for the caller to fill.
  Value* add() {
    if (size_ == capacity_) grow();
    return cells_.get() + size_++ * width_;
  }
  void add(Row row) {
    Value* cells = add();
    for (size_t i = 0; i < width_; ++i) cells[i] = row[i];
  }
  void add_all(const Relation& other);
  void remove_last() { --size_; }
  void clear() { size_ = 0; }

 private:
  struct Free {
    void operator()(Value* cells) const { std::free(cells); }
  };
  void grow();

  std::unique_ptr<Value, Free> cells_;
  size_t width_ = 0;
  size_t size_ = 0;
  size_t capacity_ = 0;
};

// One solution that binds nothing.
inline Relation one_empty_row() {
  Relation rows(0);
  rows.add();
  return rows;
}

using RelationRef = std::shared_ptr<const Relation>;

// Distinct rows, numbered in the order they came.
class RowSet {
 public:
  static constexpr uint32_t kAbsent = UINT32_MAX;

  explicit RowSet(size_t width) : rows_(width), slots_(8, kAbsent) {}

  // The row's number, and whether it is new.
  std::pair<uint32_t, bool> insert(Row row);
  uint32_t find(Row row) const { return slots_[slot_of(row)]; }
  const Relation& rows() const { return rows_; }
  size_t size() const { return rows_.size(); }
  Relation release() && { return std::move(rows_); }

 private:
  size_t slot_of(Row row) const;
  void grow();

  Relation rows_;
  std::vector<uint32_t> slots_;
};

// Finds the rows of a relation that have given values in some columns, in their order.
class RowIndex {
 public:
  RowIndex(const Relation& rows, std::span<const size_t> columns);
  std::span<const uint32_t> find(Row key) const;

  // The distinct keys, and the rows that have the one with this number.
  const Relation& keys() const { return keys_.rows(); }
  std::span<const uint32_t> rows_of(size_t key) const {
    return std::span(rows_).subspan(starts_[key], starts_[key + 1] - starts_[key]);
  }

 private:
  RowSet keys_;
  std::vector<uint32_t> starts_;
  std::vector<uint32_t> rows_;
};

// These columns of each row.
Relation project(const Relation& rows, std::span<const size_t> columns);
Relation without_repeats(const Relation& rows);

// Puts the cells of `row` in `columns` into `picked`, and returns them.
inline Row pick(Row row, std::span<const size_t> columns, std::vector<Value>& picked) {
  picked.resize(columns.size());
  for (size_t i = 0; i < columns.size(); ++i) picked[i] = row[columns[i]];
  return picked;
}

}  // namespace dbcall
