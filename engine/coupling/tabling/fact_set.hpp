#pragma once

#include <deque>

#include "engine/coupling/tabling/variants.hpp"

namespace dbcall::tabling {

// Numbers, filed under the values that rows have in some columns.
class ColumnIndex {
 public:
  explicit ColumnIndex(std::vector<size_t> columns) : columns_(std::move(columns)), keys_(columns_.size()) {}

  const std::vector<size_t>& columns() const { return columns_; }
  size_t size() const { return size_; }
  void add(Row row, uint32_t number);
  std::span<const uint32_t> find(Row row);

 private:
  std::vector<size_t> columns_;
  RowSet keys_;
  std::vector<std::vector<uint32_t>> numbers_;
  size_t size_ = 0;
  Tuple key_;
};

// The index on the ground arguments of `call`, which is added if it is new.
ColumnIndex& index_for(Row call, std::deque<ColumnIndex>& indexes, const Symbols& symbols);

// The facts of a forward predicate, with an index for each way in which they are asked for.
class FactSet {
 public:
  // More rows may be added to the relation later.
  explicit FactSet(RelationRef rows) : rows_(std::move(rows)) {}

  const RelationRef& rows() const { return rows_; }
  // The values of the call's variables for each fact that it matches, in the order of the facts.
  RelationRef select(Row call, const Symbols& symbols);

 private:
  RelationRef rows_;
  std::deque<ColumnIndex> indexes_;
};

}  // namespace dbcall::tabling
