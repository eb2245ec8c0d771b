#pragma once

#include <map>

#include "core/relation.hpp"
#include "engine/forward/maintained/id_table.hpp"
#include "metaeval/changes/terms.hpp"

namespace dbcall::maintained {

// Counts fit in a small integer. Past that these throw NeedsTopDown.
int64_t add_counts(int64_t left, int64_t right);
int64_t multiply_counts(int64_t left, int64_t right);

// Distinct rows, each with a count, both as they were when they last settled and as they are now. A row keeps its
// number until it settles with a count of zero, and then another row takes its room.
class CountedRows {
 public:
  explicit CountedRows(size_t width) : width_(width), cells_(width + 1) {}

  size_t width() const { return width_; }
  // With the rows that have yet to settle at zero.
  size_t size() const { return cells_.size() - free_.size(); }
  // Above every row's number.
  size_t extent() const { return cells_.size(); }
  bool was_empty() const { return was_empty_; }
  // Adding a row may move it.
  Row operator[](RowId row) const { return {first_ + row * (width_ + 1), width_}; }

  RowId find(Row row) const { return table_[slot_of(row, hash_of(row))]; }
  // These columns of the row will soon be looked up, which in a large relation misses the cache.
  void prefetch(Row row, std::span<const size_t> columns) const { table_.prefetch(hash_of(row, columns)); }
  int64_t count(RowId row, Moment moment = Moment::After) const {
    const int64_t word = word_of(row);
    if ((word & 1) != 0) return moment == Moment::Before ? changes_[word >> 1].before : changes_[word >> 1].after;
    return is_new_ && moment == Moment::Before ? 0 : word >> 1;
  }
  bool was_set(RowId row) const { return is_new_ || (word_of(row) & 1) != 0; }

  // A row that it adds has a count of zero, which must then be set.
  RowId find_or_add(Row row);
  void set(RowId row, int64_t count);
  RowId add(Row row, int64_t count);

  // For many rows that are known to differ, before anything else is done. They are found only after take_appended().
  Value* append(int64_t count);
  void take_appended();

  bool has_changed() const { return is_new_ ? !cells_.empty() : !changes_.empty(); }
  // Visits each row that was set, with its count before and now.
  template <typename Visit>
  void each_change(Visit visit) const {
    for (RowId row = 0; is_new_ && row < extent(); ++row) visit(row, int64_t{0}, word_of(row) >> 1);
    for (const Entry& change : changes_) visit(change.row, change.before, change.after);
  }
  bool has_negative_count() const;
  void settle();

  // An index chains the rows that agree in some columns. Rows may be added while a chain is being followed.
  size_t index(const std::vector<size_t>& columns);
  bool has_index(const std::vector<size_t>& columns) const;
  RowId first(size_t index, Row key) const;
  RowId next(size_t index, RowId row) const { return indexes_[index].links[row].next; }
  // From a sample: how many rows agree with a random one in these columns.
  double fan_out(const std::vector<size_t>& columns);

 private:
  struct Entry {
    RowId row = 0;
    int64_t before = 0;
    int64_t after = 0;
  };
  struct Link {
    RowId next = kNoRow;
    RowId previous = kNoRow;
  };
  struct Index {
    std::vector<size_t> columns;
    IdTable heads = {};
    std::vector<Link> links = {};
  };

  static uint32_t hash_of(Row row) {
    uint64_t hash = 0;
    for (const Value cell : row) hash = mix_hash(hash, cell.bits());
    return static_cast<uint32_t>(hash >> 32);
  }
  static uint32_t hash_of(Row row, std::span<const size_t> columns);
  size_t slot_of(Row row, uint32_t hash) const {
    return table_.find(hash, [&](RowId other) { return std::equal(row.begin(), row.end(), (*this)[other].begin()); });
  }
  // After a row's cells: twice its count or, if it has changed, one more than twice its place in `changes_`.
  int64_t word_of(RowId row) const { return static_cast<int64_t>(first_[row * (width_ + 1) + width_].bits()); }
  void set_word(RowId row, int64_t word) {
    first_[row * (width_ + 1) + width_] = Value::from_bits(static_cast<uint64_t>(word));
  }
  void link(Index& index, RowId row);
  void unlink(Index& index, RowId row);
  void remove(RowId row);

  size_t width_;
  Relation cells_;
  Value* first_ = nullptr;
  IdTable table_;
  std::vector<Index> indexes_;
  std::vector<RowId> free_;
  std::vector<Entry> changes_;
  bool is_new_ = true;  // it has never settled, so all its rows are changes and need no list
  bool was_empty_ = true;
  std::map<std::vector<size_t>, std::pair<size_t, double>> fan_outs_;  // with the size at the time
};

}  // namespace dbcall::maintained
