#include "engine/forward/fixpoint/distinct_shard.hpp"

#include <array>

namespace dbcall {
namespace {

void add_rows(const Code* leading, Code first, uint32_t bits, CodeRows& rows) {
  const size_t last = rows.width() - 1;
  Code* cells = rows.room_for(CodeSet::kBlockCodes);
  size_t count = 0;
  for (; bits != 0; bits &= bits - 1, cells += last + 1, ++count) {
    if (last == 1) cells[0] = leading[0];
    for (size_t i = 0; last > 1 && i < last; ++i) cells[i] = leading[i];
    cells[last] = first + static_cast<Code>(std::countr_zero(bits));
  }
  rows.keep(count);
}

}  // namespace

CodeSet& DistinctShard::set_for(const Code* leading) {
  const uint32_t number = leading_.insert(leading);
  return number < sets_.size() ? sets_[number] : sets_.emplace_back();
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
  Code* const start = next().room_for(rows.size());
  Code* cells = start;
  for (const uint32_t row : rows) {
    const Code first = cells[0] = firsts[row];
    for (size_t i = 1; i + 1 < width; ++i) cells[i] = columns[i][row];
    const Code last = cells[width - 1] = lasts[row];
    const uint32_t number = Width == 2 ? leading_.find(first) : kAbsent;
    CodeSet& set = number != kAbsent ? sets_[number] : set_for(cells);
    cells += width * static_cast<size_t>(set.insert(last));
  }
  next().keep(static_cast<size_t>(cells - start) / width);
}

template <size_t Width>
uint32_t& DistinctShard::waiting_slot(const Code* block) {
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
  std::array<uint32_t, kJoinRows> fresh;
  size_t count = 0;
  Code* cells = waiting_.room_for(1);
  for (const uint32_t row : rows) {
    for (size_t i = 0; Width != 2 && i + 1 < width; ++i) cells[i] = columns[i][row];
    const uint32_t number = Width == 2 ? leading_.find(columns[0][row]) : leading_.find(cells);
    fresh[count] = row;
    count += number != kAbsent && sets_[number].contains(lasts[row]) ? 0 : 1;
  }
  for (const uint32_t row : std::span(fresh).first(count)) {
    if (waiting_.size() * 2 >= waiting_slots_.size()) {
      waiting_slots_.assign(std::max<size_t>(16, waiting_slots_.size() * 2), kAbsent);
      for (uint32_t old = 0; old < waiting_.size(); ++old) waiting_slot<Width>(waiting_[old]) = old;
    }
    cells = waiting_.room_for(1);
    for (size_t i = 0; i + 1 < width; ++i) cells[i] = columns[i][row];
    cells[width - 1] = lasts[row] - lasts[row] % CodeSet::kBlockCodes;
    cells[width] = 0;
    uint32_t& number = waiting_slot<Width>(cells);
    if (number == kAbsent) {
      number = static_cast<uint32_t>(waiting_.size());
      waiting_.keep(1);
    }
    waiting_[number][width] |= 1U << (lasts[row] % CodeSet::kBlockCodes);
  }
}

void DistinctShard::settle() {
  if (waiting_.empty()) return;
  release_change();
  for (size_t number = 0; number < waiting_.size(); ++number) {
    const Code* block = waiting_[number];
    set_for(block).insert_all(block[width_ - 1], block[width_]);
    add_rows(block, block[width_ - 1], block[width_], next());
  }
  waiting_ = CodeRows(width_ + 1);
  waiting_slots_ = std::vector<uint32_t>();
}

bool DistinctShard::each(bool /*exactly_before*/, const CodeSink& sink) const {
  CodeRows rows(width_);
  for (size_t number = 0; number < sets_.size(); ++number) {
    sets_[number].each_block([&](Code first, uint32_t bits) { add_rows(leading_.keys()[number], first, bits, rows); });
    if (rows.size() < kJoinRows) continue;
    if (!sink(rows)) return false;
    rows.clear();
  }
  return sink(rows);
}

std::optional<size_t> DistinctShard::count(const Code* row) const {
  const CodeSet* set = find(row);
  return set != nullptr && set->contains(row[width_ - 1]) ? 1 : 0;
}

}  // namespace dbcall
