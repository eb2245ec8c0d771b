#pragma once

#include <optional>

#include "backends/source.hpp"
#include "core/changes.hpp"

namespace dbcall::capture {

// Finds the changes to a table or view by comparing all its rows with a copy.
class PolledTable {
 public:
  explicit PolledTable(TableRef table) : base_{std::move(table)}, rows_(base_.width()) {}

  const Base& base() const { return base_; }
  // It has the same columns.
  void redefine(TableRef table) { base_.table = std::move(table); }
  // How the source's rows differ from the copy. The first call makes the copy, and finds nothing.
  std::optional<RowChanges> compare(Source& source, const Limits& limits);
  // Changes the copy.
  void apply(const RowChanges& changes);

 private:
  void add(Row row, uint32_t count);
  void drop_absent_rows();

  Base base_;
  bool is_copied_ = false;
  RowSet rows_;
  std::vector<uint32_t> counts_;  // for each row; zero once it has gone
  size_t absent_ = 0;             // the zeros
};

}  // namespace dbcall::capture
