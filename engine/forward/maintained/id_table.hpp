#pragma once

#include <cstdint>
#include <utility>
#include <vector>

namespace dbcall::maintained {

using RowId = uint32_t;
inline constexpr RowId kNoRow = UINT32_MAX;

// A hash table of the numbers of rows that lie elsewhere. Erasing leaves no mark, so it never has to be cleaned.
class IdTable {
 public:
  // The slot whose row `is_it` accepts, or else the free one where that row would go.
  template <typename IsIt>
  size_t find(uint32_t hash, IsIt is_it) const {
    size_t slot = home_of(hash);
    while (slots_[slot].row != kNoRow && !(slots_[slot].hash == hash && is_it(slots_[slot].row))) slot = after(slot);
    return slot;
  }
  void prefetch(uint32_t hash) const { __builtin_prefetch(&slots_[home_of(hash)]); }
  RowId operator[](size_t slot) const { return slots_[slot].row; }

  void put(size_t slot, uint32_t hash, RowId row) {
    const bool was_free = std::exchange(slots_[slot], {hash, row}).row == kNoRow;
    if (was_free && ++used_ * 3 > slots_.size() * 2) resize(slots_.size() * 2);
  }

  // Later entries move up, unless that would put them ahead of their homes.
  void erase(size_t hole) {
    for (size_t slot = after(hole); slots_[slot].row != kNoRow; slot = after(slot)) {
      const size_t home = home_of(slots_[slot].hash);
      const bool stays = hole < slot ? hole < home && home <= slot : hole < home || home <= slot;
      if (!stays) slots_[std::exchange(hole, slot)] = slots_[slot];
    }
    slots_[hole] = {};
    --used_;
  }

  // With some to spare, so that the next few rows do not move all the others.
  void reserve(size_t rows) {
    if (rows * 7 / 4 > slots_.size()) resize(rows * 7 / 4);
  }

 private:
  struct Slot {
    uint32_t hash = 0;
    RowId row = kNoRow;
  };

  size_t home_of(uint32_t hash) const {
    return static_cast<size_t>(static_cast<unsigned __int128>(hash) * slots_.size() >> 32);
  }
  size_t after(size_t slot) const { return slot + 1 == slots_.size() ? 0 : slot + 1; }

  void resize(size_t size) {
    for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(size))) {
      if (slot.row != kNoRow) slots_[find(slot.hash, [](RowId) { return false; })] = slot;
    }
  }

  std::vector<Slot> slots_ = std::vector<Slot>(8);
  size_t used_ = 0;
};

}  // namespace dbcall::maintained
