#include "engine/forward/fixpoint/relations/codes.hpp"

#include <algorithm>
#include <new>

namespace dbcall {

Code Dictionary::add(Value value, size_t slot) {
  const auto code = static_cast<Code>(values_.size());
  if (code == kAbsent) throw std::bad_alloc();
  values_.push_back(value);
  slots_[slot] = code;
  if (values_.size() * 3 > slots_.size() * 2) {
    slots_.assign(slots_.size() * 2, kAbsent);
    for (Code old = 0; old < values_.size(); ++old) slots_[slot_of(values_[old])] = old;
  }
  return code;
}

// realloc remaps a large block instead of copying it, so growing never holds the rows twice.
void CodeRows::reserve(size_t capacity) {
  Code* old_cells = cells_.release();
  auto* cells = static_cast<Code*>(std::realloc(old_cells, std::max<size_t>(1, capacity * width_) * sizeof(Code)));
  cells_.reset(cells != nullptr ? cells : old_cells);
  if (cells == nullptr) throw std::bad_alloc();
  capacity_ = capacity;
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
