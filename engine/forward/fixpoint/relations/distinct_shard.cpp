#include "engine/forward/fixpoint/relations/distinct_shard.hpp"

namespace dbcall {

CodeSet& DistinctShard::set_for(const Code* leading) {
  if (width_ == 2) number_ = shard_of(*leading);
  const uint32_t place = width_ == 2 ? place_in_shard(*leading) : leading_.insert(leading);
  const size_t page = place >> kRunBits;
  if (page >= pages_.size()) pages_.resize(page + 1);
  if (!pages_[page]) pages_[page] = std::make_unique<Page>();
  return *at(place);
}

void DistinctShard::insert(Columns columns, std::span<const uint32_t> rows) {
  if (is_read_) return width_ == 2 ? insert_later<2>(columns, rows) : insert_later<0>(columns, rows);
  width_ == 2 ? insert_now<2>(columns, rows) : insert_now<0>(columns, rows);
}

// Every row is written, and only a new one kept, since no processor can guess which are new.
template <size_t Width>
void DistinctShard::insert_now(Columns columns, std::span<const uint32_t> rows) {
  const size_t width = Width != 0 ? Width : width_;
  const Code* const firsts = columns[0];
  const Code* const lasts = columns[width - 1];
  CodeRows& piece = next().room_for(rows.size());
  Code* const start = piece.room_for(rows.size());
  Code* cells = start;
  for (const uint32_t row : rows) {
    const Code first = cells[0] = firsts[row];
    for (size_t i = 1; i + 1 < width; ++i) cells[i] = columns[i][row];
    const Code last = cells[width - 1] = lasts[row];
    CodeSet* set = at(Width == 2 ? place_in_shard(first) : leading_.find(cells));
    if (set == nullptr) set = &set_for(cells);
    cells += width * static_cast<size_t>(set->insert(last));
  }
  piece.keep(static_cast<size_t>(cells - start) / width);
  next().count(static_cast<size_t>(cells - start) / width);
}

template <size_t Width>
inline uint32_t& DistinctShard::waiting_slot(const Code* block) {
  const size_t width = Width != 0 ? Width : width_;
  uint64_t hash = 0;
  for (size_t i = 0; i < width; ++i) hash = (hash + block[i]) * 0x9e3779b97f4a7c15;
  const size_t mask = waiting_slots_.size() - 1;
  for (size_t slot = (hash >> 32) & mask;; slot = (slot + 1) & mask) {
    uint32_t& number = waiting_slots_[slot];
    size_t same = 0;
    while (number != kAbsent && same < width && waiting_[number][same] == block[same]) ++same;
    if (number == kAbsent || same == width) return number;
  }
}

template <size_t Width>
void DistinctShard::insert_later(Columns columns, std::span<const uint32_t> rows) {
  const size_t width = Width != 0 ? Width : width_;
  const Code* const lasts = columns[width - 1];
  for (const uint32_t row : rows) {
    if (waiting_.size() * 3 >= waiting_slots_.size() * 2) {
      // A round is much like the one before it, which spares most of the growing.
      waiting_slots_.assign(std::max({size_t{16}, waiting_slots_.size() * 2, std::bit_ceil(last_waiting_)}), kAbsent);
      if (waiting_.empty()) waiting_.room_for(last_waiting_ * 2 / 3);
      for (uint32_t old = 0; old < waiting_.size(); ++old) waiting_slot<Width>(waiting_[old]) = old;
    }
    Code* cells = waiting_.room_for(1);
    for (size_t i = 0; i + 1 < width; ++i) cells[i] = columns[i][row];
    cells[width - 1] = lasts[row] - lasts[row] % CodeSet::kBlockCodes;
    cells[width] = 0;
    uint32_t& number = waiting_slot<Width>(cells);
    if (number == kAbsent) {
      number = static_cast<uint32_t>(waiting_.size());
      waiting_.keep(1);
    }
    waiting_[number][width] |= columns[width][row];
  }
}

size_t DistinctShard::advance() {
  last_waiting_ = waiting_.size();
  if (waiting_.empty()) return Shard::advance();
  waiting_slots_ = std::vector<uint32_t>();
  // A few at a time, so that their cache misses overlap.
  std::array<CodeSet*, kOverlappedRows> sets;
  for (size_t first = 0; first < waiting_.size(); first += sets.size()) {
    const size_t count = std::min(sets.size(), waiting_.size() - first);
    for (size_t i = 0; i < count; ++i) {
      sets[i] = at(place_of(waiting_[first + i]));
      if (sets[i] == nullptr) sets[i] = &set_for(waiting_[first + i]);
      __builtin_prefetch(sets[i]);
    }
    for (size_t i = 0; i < count; ++i) sets[i]->prefetch(waiting_[first + i][width_ - 1]);
    for (size_t i = 0; i < count; ++i)
      sets[i]->insert_all(waiting_[first + i][width_ - 1], waiting_[first + i][width_]);
  }
  next().add_blocks(std::exchange(waiting_, CodeRows(width_ + 1)));
  return Shard::advance();
}

bool DistinctShard::each(bool /*exactly_before*/, const CodeSink& sink) const {
  CodeRows rows(width_);
  for (uint32_t place = 0; place < pages_.size() << kRunBits; ++place) {
    const CodeSet* set = at(place);
    if (set == nullptr) continue;
    const Code first = code_in_shard(place, number_);
    for (const CodeSet::Block block : set->slots())
      add_block_rows(width_ == 2 ? &first : leading_.keys()[place], block.first(), block.bits(), rows);
    if (rows.size() < kJoinRows) continue;
    if (!sink(rows, rows.size())) return false;
    rows.clear();
  }
  return sink(rows, rows.size());
}

std::optional<size_t> DistinctShard::count(const Code* row) const {
  const CodeSet* set = find(row);
  return set != nullptr && set->contains(row[width_ - 1]) ? 1 : 0;
}

}  // namespace dbcall
