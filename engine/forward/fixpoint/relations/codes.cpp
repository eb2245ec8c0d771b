#include "engine/forward/fixpoint/relations/codes.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <new>

namespace dbcall {

Code Dictionary::add(Value value, size_t slot) {
  const auto code = static_cast<Code>(values_.size());
  if (code == kAbsent) throw std::bad_alloc();
  values_.push_back(value);
  slots_[slot] = code;
  if (slot >= direct_slots_ && ++hashed_values_ * 3 > (slots_.size() - direct_slots_) * 2) rearrange();
  return code;
}

// At least a quarter of the direct slots are in use. The hash table has room for a share of all the values, so that
// this work is spread over as many new ones.
void Dictionary::rearrange() {
  std::array<size_t, 33> by_width{};
  for (const Value value : values_) {
    if (value.is_small_integer() && static_cast<uint64_t>(value.as_small_integer()) <= UINT32_MAX)
      ++by_width[std::bit_width(static_cast<uint32_t>(value.as_small_integer()))];
  }
  direct_slots_ = 0;
  hashed_values_ = values_.size();
  for (size_t width = 0, below = 0; width < by_width.size(); ++width) {
    below += by_width[width];
    if (by_width[width] == 0 || below * 4 < size_t{1} << width) continue;
    direct_slots_ = size_t{1} << width;
    hashed_values_ = values_.size() - below;
  }
  slots_ = std::vector<Code>();
  slots_.assign(direct_slots_ + std::bit_ceil(hashed_values_ * 2 + values_.size() / 4 + 16), kAbsent);
  for (Code old = 0; old < values_.size(); ++old) slots_[slot_of(values_[old])] = old;
}

void CodeArray::resize(size_t count) {
  Code* old_cells = cells_.release();
  auto* cells = static_cast<Code*>(std::realloc(old_cells, std::max<size_t>(1, count) * sizeof(Code)));
  cells_.reset(cells != nullptr ? cells : old_cells);
  if (cells == nullptr) throw std::bad_alloc();
}

size_t KeyTable::slot_of(const Code* key) const {
  const size_t width = keys_.width();
  uint64_t hash = 0;
  for (size_t i = 0; i < width; ++i) hash = mix_hash(hash, key[i]);
  const auto is_key = [&](const Code* other) {
    size_t same = 0;
    while (same < width && key[same] == other[same]) ++same;
    return same == width;
  };
  size_t slot = hash & (slots_.size() - 1);
  while (slots_[slot] != kAbsent && !is_key(keys_[slots_[slot]])) slot = (slot + 1) & (slots_.size() - 1);
  return slot;
}

uint32_t KeyTable::add(const Code* key) {
  const auto number = static_cast<uint32_t>(keys_.size());
  if (number == kAbsent) throw std::bad_alloc();
  if (keys_.width() == 1) {
    if (place_of(*key) >= slots_.size()) slots_.resize(place_of(*key) + (size_t{1} << kRunBits), kAbsent);
    slots_[place_of(*key)] = number;
  } else {
    if (keys_.size() * 2 >= slots_.size()) {
      slots_.assign(std::max<size_t>(4, slots_.size() * 2), kAbsent);
      for (uint32_t old = 0; old < number; ++old) slots_[slot_of(keys_[old])] = old;
    }
    slots_[slot_of(key)] = number;
  }
  keys_.add(key);
  return number;
}

}  // namespace dbcall
