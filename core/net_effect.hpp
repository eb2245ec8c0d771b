#pragma once

#include <deque>

#include "core/changes.hpp"

namespace dbcall {

// Sums up the changes to one base, given in the order that they happened. A row that comes and goes leaves no trace,
// and one that goes while another with its primary key comes was changed in place. Its memory follows the sum.
class NetRows {
 public:
  explicit NetRows(Base base) : base_(std::move(base)), rows_(base_.width()) {}

  const Base& base() const { return base_; }
  void insert(Row row);
  void erase(Row row);
  void modify(Row before, Row after);
  void add(const RowChanges& changes);
  RowChanges sum() const;

 private:
  enum class Step : uint8_t { Insert, Erase, ModifyFrom, ModifyTo };

  void log(Step step, Row row);
  void log(const RowChanges& changes);
  void compact_if_long();

  Base base_;
  Relation rows_;
  std::vector<Step> steps_;  // one for each row
  size_t compacted_ = 0;
};

// The same for any number of bases.
class NetEffect {
 public:
  // It never moves.
  NetRows& of(const Base& base);
  void add(const ChangeSet& changes);
  ChangeSet sum() const;
  void clear() { bases_.clear(); }

 private:
  std::deque<NetRows> bases_;
};

}  // namespace dbcall
