#include "core/net_effect.hpp"

#include <algorithm>

namespace dbcall {
namespace {

constexpr uint32_t kNone = RowSet::kAbsent;
constexpr size_t kShortestCompacted = 4096;

// Counts how often each distinct row came or went, and follows rows through their changes in place.
class Tally {
 public:
  explicit Tally(size_t width) : rows_(width) {}

  // Returns the row that it was at the start, if it was there.
  uint32_t remove(Row row) {
    const uint32_t number = number_of(row);
    --counts_[number];
    const uint32_t newest = newest_[number];
    if (newest == kNone) return number;
    newest_[number] = arrivals_[newest].earlier;
    return std::exchange(arrivals_[newest].origin, kNone);
  }

  void add(Row row, uint32_t origin) {
    const uint32_t number = number_of(row);
    ++counts_[number];
    arrivals_.push_back({number, origin, newest_[number]});
    newest_[number] = static_cast<uint32_t>(arrivals_.size() - 1);
  }

  RowChanges finish(const Base& base) {
    if (!base.key().empty()) pair_by_key(base.key());
    for (const Arrival& arrival : arrivals_) {
      if (arrival.origin != kNone) pair(arrival.origin, arrival.row);
    }
    const size_t modified = deleted_->size();
    for (uint32_t row = 0; row < counts_.size(); ++row) {
      for (int64_t left = std::abs(counts_[row]); left > 0; --left)
        (counts_[row] > 0 ? inserted_ : deleted_)->add(rows_.rows()[row]);
    }
    return {base, deleted_, inserted_, modified};
  }

 private:
  struct Arrival {
    uint32_t row;
    uint32_t origin;
    uint32_t earlier;  // of the same row
  };

  uint32_t number_of(Row row) {
    const auto [number, is_new] = rows_.insert(row);
    if (is_new) {
      counts_.push_back(0);
      newest_.push_back(kNone);
    }
    return number;
  }

  void pair(uint32_t before, uint32_t after) {
    if (counts_[before] >= 0 || counts_[after] <= 0) return;
    ++counts_[before];
    --counts_[after];
    deleted_->add(rows_.rows()[before]);
    inserted_->add(rows_.rows()[after]);
  }

  void pair_by_key(std::span<const size_t> columns) {
    RowSet keys(columns.size());
    std::vector<uint32_t> row_of_key;
    std::vector<Value> key;
    for (uint32_t row = 0; row < counts_.size(); ++row) {
      if (counts_[row] < 0 && keys.insert(pick(rows_.rows()[row], columns, key)).second) row_of_key.push_back(row);
    }
    for (uint32_t row = 0; row < counts_.size() && !row_of_key.empty(); ++row) {
      const uint32_t found = counts_[row] > 0 ? keys.find(pick(rows_.rows()[row], columns, key)) : kNone;
      if (found != kNone) pair(row_of_key[found], row);
    }
  }

  RowSet rows_;
  std::vector<int64_t> counts_;
  std::vector<uint32_t> newest_;
  std::vector<Arrival> arrivals_;
  std::shared_ptr<Relation> deleted_ = std::make_shared<Relation>(rows_.rows().width());
  std::shared_ptr<Relation> inserted_ = std::make_shared<Relation>(rows_.rows().width());
};

}  // namespace

void NetRows::log(Step step, Row row) {
  steps_.push_back(step);
  rows_.add(row);
}

void NetRows::insert(Row row) {
  log(Step::Insert, row);
  compact_if_long();
}

void NetRows::erase(Row row) {
  log(Step::Erase, row);
  compact_if_long();
}

void NetRows::modify(Row before, Row after) {
  log(Step::ModifyFrom, before);
  log(Step::ModifyTo, after);
  compact_if_long();
}

void NetRows::log(const RowChanges& changes) {
  for (size_t row = 0; row < changes.deleted->size(); ++row) {
    log(row < changes.modified ? Step::ModifyFrom : Step::Erase, (*changes.deleted)[row]);
    if (row < changes.modified) log(Step::ModifyTo, (*changes.inserted)[row]);
  }
  for (size_t row = changes.modified; row < changes.inserted->size(); ++row)
    log(Step::Insert, (*changes.inserted)[row]);
}

void NetRows::add(const RowChanges& changes) {
  log(changes);
  compact_if_long();
}

void NetRows::compact_if_long() {
  if (steps_.size() < kShortestCompacted + 4 * compacted_) return;
  const RowChanges so_far = sum();
  steps_.clear();
  rows_.clear();
  log(so_far);
  compacted_ = steps_.size();
}

RowChanges NetRows::sum() const {
  Tally tally(rows_.width());
  uint32_t origin = kNone;
  for (size_t i = 0; i < steps_.size(); ++i) {
    if (steps_[i] == Step::Erase || steps_[i] == Step::ModifyFrom) {
      origin = tally.remove(rows_[i]);
    } else {
      tally.add(rows_[i], steps_[i] == Step::ModifyTo ? origin : kNone);
    }
  }
  return tally.finish(base_);
}

NetRows& NetEffect::of(const Base& base) {
  const auto found = std::ranges::find(bases_, base, &NetRows::base);
  return found != bases_.end() ? *found : bases_.emplace_back(base);
}

void NetEffect::add(const ChangeSet& changes) {
  for (const RowChanges& next : changes) of(next.base).add(next);
}

ChangeSet NetEffect::sum() const {
  ChangeSet changes;
  for (const NetRows& rows : bases_) {
    RowChanges next = rows.sum();
    if (!next.deleted->empty() || !next.inserted->empty()) changes.push_back(std::move(next));
  }
  return changes;
}

}  // namespace dbcall
