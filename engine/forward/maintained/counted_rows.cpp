#include "engine/forward/maintained/counted_rows.hpp"

#include <array>

#include "engine/forward/execution.hpp"

namespace dbcall::maintained {

int64_t add_counts(int64_t left, int64_t right) {
  if (!Value::fits_small_integer(left + right)) throw NeedsTopDown{};
  return left + right;
}

int64_t multiply_counts(int64_t left, int64_t right) {
  int64_t product = 0;
  if (__builtin_mul_overflow(left, right, &product) || !Value::fits_small_integer(product)) throw NeedsTopDown{};
  return product;
}

uint32_t CountedRows::hash_of(Row row, std::span<const size_t> columns) {
  uint64_t hash = 0;
  for (const size_t column : columns) hash = mix_hash(hash, row[column].bits());
  return static_cast<uint32_t>(hash >> 32);
}

Value* CountedRows::append(int64_t count) {
  const auto row = static_cast<RowId>(extent());
  if (row == kNoRow) throw std::bad_alloc();
  Value* cells = cells_.add();
  first_ = cells - row * (width_ + 1);
  set_word(row, count * 2);
  return cells;
}

// Each slot is a cache miss, so it is fetched some rows ahead.
void CountedRows::take_appended() {
  constexpr size_t kAhead = 32;
  std::array<uint32_t, kAhead> hashes{};
  table_.reserve(extent());
  for (size_t row = 0; row < extent() + kAhead; ++row) {
    uint32_t& hash = hashes[row % kAhead];
    if (row >= kAhead)
      table_.put(table_.find(hash, [](RowId) { return false; }), hash, static_cast<RowId>(row - kAhead));
    if (row < extent()) table_.prefetch(hash = hash_of((*this)[static_cast<RowId>(row)]));
  }
}

RowId CountedRows::find_or_add(Row row) {
  const uint32_t hash = hash_of(row);
  const size_t slot = slot_of(row, hash);
  if (table_[slot] != kNoRow) return table_[slot];
  auto added = static_cast<RowId>(extent());
  if (free_.empty()) {
    append(0);
    for (Index& index : indexes_) index.links.emplace_back();
  } else {
    added = free_.back();
    free_.pop_back();
  }
  for (size_t i = 0; i < width_; ++i) first_[added * (width_ + 1) + i] = row[i];
  table_.put(slot, hash, added);
  for (Index& index : indexes_) link(index, added);
  return added;
}

void CountedRows::set(RowId row, int64_t count) {
  if (is_new_) return set_word(row, count * 2);
  const int64_t word = word_of(row);
  if ((word & 1) != 0) {
    changes_[word >> 1].after = count;
  } else {
    set_word(row, static_cast<int64_t>(changes_.size()) * 2 + 1);
    changes_.push_back({row, word >> 1, count});
  }
}

RowId CountedRows::add(Row row, int64_t count) {
  const RowId number = find_or_add(row);
  set(number, add_counts(this->count(number), count));
  return number;
}

bool CountedRows::has_negative_count() const {
  return std::ranges::any_of(changes_, [](const Entry& change) { return change.after < 0; });
}

void CountedRows::settle() {
  constexpr size_t kLongestListKept = 4096;
  for (RowId row = 0; is_new_ && row < extent(); ++row) {
    if (word_of(row) == 0) remove(row);
  }
  for (const Entry& change : changes_) {
    set_word(change.row, change.after * 2);
    if (change.after == 0) remove(change.row);
  }
  changes_.clear();
  if (changes_.capacity() > kLongestListKept) changes_.shrink_to_fit();
  is_new_ = false;
  was_empty_ = size() == 0;
}

void CountedRows::remove(RowId row) {
  table_.erase(table_.find(hash_of((*this)[row]), [row](RowId other) { return other == row; }));
  for (Index& index : indexes_) unlink(index, row);
  free_.push_back(row);
}

void CountedRows::link(Index& index, RowId row) {
  const Row cells = (*this)[row];
  const uint32_t hash = hash_of(cells, index.columns);
  const size_t slot = index.heads.find(hash, [&](RowId head) {
    return std::ranges::all_of(index.columns, [&](size_t column) { return (*this)[head][column] == cells[column]; });
  });
  const RowId head = index.heads[slot];
  index.links[row] = {head, kNoRow};
  if (head != kNoRow) index.links[head].previous = row;
  index.heads.put(slot, hash, row);
}

void CountedRows::unlink(Index& index, RowId row) {
  const Link link = index.links[row];
  if (link.next != kNoRow) index.links[link.next].previous = link.previous;
  if (link.previous != kNoRow) {
    index.links[link.previous].next = link.next;
    return;
  }
  const uint32_t hash = hash_of((*this)[row], index.columns);
  const size_t slot = index.heads.find(hash, [row](RowId head) { return head == row; });
  link.next == kNoRow ? index.heads.erase(slot) : index.heads.put(slot, hash, link.next);
}

bool CountedRows::has_index(const std::vector<size_t>& columns) const {
  return std::ranges::count(indexes_, columns, &Index::columns) > 0;
}

size_t CountedRows::index(const std::vector<size_t>& columns) {
  const size_t number = std::ranges::find(indexes_, columns, &Index::columns) - indexes_.begin();
  if (number < indexes_.size()) return number;
  Index& made = indexes_.emplace_back(Index{columns});
  made.links.reserve(extent() + extent() / 4);
  made.links.resize(extent());
  std::vector<bool> is_free(extent());
  for (const RowId row : free_) is_free[row] = true;
  for (RowId row = 0; row < extent(); ++row) {
    if (!is_free[row]) link(made, row);
  }
  return number;
}

RowId CountedRows::first(size_t index, Row key) const {
  const Index& chains = indexes_[index];
  return chains.heads[chains.heads.find(hash_of(key), [&](RowId head) {
    for (size_t i = 0; i < key.size(); ++i) {
      if ((*this)[head][chains.columns[i]] != key[i]) return false;
    }
    return true;
  })];
}

// The share of the sample's pairs that agree is about that of all pairs.
double CountedRows::fan_out(const std::vector<size_t>& columns) {
  constexpr size_t kSample = 1024;
  auto& [known_at, estimate] = fan_outs_.try_emplace(columns, 0, 1).first->second;
  if (size() <= known_at * 2) return estimate;
  known_at = size();
  std::vector<uint32_t> hashes;
  for (size_t i = 0; i < std::min(kSample, extent()); ++i) {
    const auto row = static_cast<RowId>(extent() <= kSample ? i : mix_hash(0, i) % extent());
    if (count(row) > 0) hashes.push_back(hash_of((*this)[row], columns));
  }
  std::ranges::sort(hashes);
  double pairs = 0;
  for (size_t i = 1, run = 0; i < hashes.size(); ++i)
    pairs += static_cast<double>(run = hashes[i] == hashes[i - 1] ? run + 1 : 0);
  const auto sampled = static_cast<double>(hashes.size());
  return estimate = pairs == 0 ? 1 : 1 + static_cast<double>(size() - 1) * 2 * pairs / (sampled * (sampled - 1));
}

}  // namespace dbcall::maintained
