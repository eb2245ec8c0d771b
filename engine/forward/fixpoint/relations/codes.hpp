#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "core/value.hpp"

namespace dbcall {

// Within a fixpoint, values are numbered in the order they come. That halves a row, makes text as cheap as an integer,
// and lets an array stand in for a hash table and a bit for a row.
using Code = uint32_t;
inline constexpr uint32_t kAbsent = UINT32_MAX;

// Rows pass between the steps of a join this many at a time, a column to an array.
inline constexpr size_t kJoinRows = 1024;
// So many lookups are started before the first is needed, so that their cache misses overlap.
inline constexpr size_t kOverlappedRows = 64;
using Columns = std::span<const Code* const>;

// Gives each value its code.
class Dictionary {
 public:
  Code encode(Value value) {
    const size_t slot = slot_of(value);
    return slots_[slot] != kAbsent ? slots_[slot] : add(value, slot);
  }
  Code find(Value value) const { return slots_[slot_of(value)]; }
  Value operator[](Code code) const { return values_[code]; }
  size_t size() const { return values_.size(); }

 private:
  // Keys are mostly integers that count up from zero. As far as those are dense, each is its own slot.
  size_t slot_of(Value value) const {
    if (value.is_small_integer() && static_cast<uint64_t>(value.as_small_integer()) < direct_slots_)
      return static_cast<size_t>(value.as_small_integer());
    const Code* const hashed = slots_.data() + direct_slots_;
    const size_t mask = slots_.size() - direct_slots_ - 1;
    size_t slot = mix_hash(0, value.bits()) & mask;
    while (hashed[slot] != kAbsent && values_[hashed[slot]] != value) slot = (slot + 1) & mask;
    return direct_slots_ + slot;
  }
  Code add(Value value, size_t slot);
  void rearrange();

  std::vector<Value> values_;
  std::vector<Code> slots_ = std::vector<Code>(16, kAbsent);  // the direct ones, and then a hash table
  size_t direct_slots_ = 0;
  size_t hashed_values_ = 0;
};

// An array of codes that can change its size. realloc remaps a large block instead of copying it, so growing never
// holds the codes twice.
class CodeArray {
 public:
  Code* get() const { return cells_.get(); }
  void resize(size_t count);

 private:
  struct Free {
    void operator()(Code* cells) const { std::free(cells); }
  };

  std::unique_ptr<Code, Free> cells_;
};

// Rows of codes in one flat array.
class CodeRows {
 public:
  explicit CodeRows(size_t width = 0) : width_(width) {}

  size_t width() const { return width_; }
  size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  const Code* operator[](size_t row) const { return cells_.get() + row * width_; }
  Code* operator[](size_t row) { return cells_.get() + row * width_; }

  // Room for more rows, of which the first `count` are then kept.
  Code* room_for(size_t rows) {
    if (size_ + rows > capacity_) reserve(std::max(size_ + rows, capacity_ + capacity_ / 2 + 4));
    return cells_.get() + size_ * width_;
  }
  void keep(size_t count) { size_ += count; }
  void add(const Code* row) {
    Code* cells = room_for(1);
    for (size_t i = 0; i < width_; ++i) cells[i] = row[i];
    keep(1);
  }
  void add(Columns columns, size_t row) {
    Code* cells = room_for(1);
    for (size_t i = 0; i < width_; ++i) cells[i] = columns[i][row];
    keep(1);
  }
  void clear() { size_ = 0; }
  void shrink_to_fit() { reserve(size_); }

 private:
  void reserve(size_t capacity) {
    cells_.resize(capacity * width_);
    capacity_ = capacity;
  }

  CodeArray cells_;
  size_t width_;
  size_t size_ = 0;
  size_t capacity_ = 0;
};

// A relation is divided into shards by runs of codes in one column, so that threads seldom meet.
inline constexpr unsigned kRunBits = 5;
inline constexpr unsigned kShardBits = 6;
inline constexpr size_t kShards = size_t{1} << kShardBits;
inline constexpr size_t kCacheLine = 64;
// The thread that takes a shard if it can, and so has it in its cache.
inline size_t owner_of(size_t shard, size_t threads) { return shard * threads / kShards; }
inline size_t shard_of(Code code) { return (code >> kRunBits) & (kShards - 1); }
inline uint32_t place_in_shard(Code code) {
  return code >> (kRunBits + kShardBits) << kRunBits | code % (1U << kRunBits);
}
inline Code code_in_shard(uint32_t place, size_t shard) {
  return (place >> kRunBits << kShardBits | static_cast<Code>(shard)) << kRunBits | place % (1U << kRunBits);
}

// Numbers distinct keys in the order they come. A key of one code is a place in an array.
class KeyTable {
 public:
  // With `one_shard`, all the keys begin with a code of the same shard.
  KeyTable(size_t width, bool one_shard) : keys_(width), one_shard_(one_shard) {}

  uint32_t find(Code key) const { return place_of(key) < slots_.size() ? slots_[place_of(key)] : kAbsent; }
  uint32_t find(const Code* key) const {
    if (keys_.width() == 1) return find(*key);
    if (keys_.width() == 0) return keys_.empty() ? kAbsent : 0;
    return slots_.empty() ? kAbsent : slots_[slot_of(key)];
  }
  // Its number, which is the old size() if it is new.
  uint32_t insert(const Code* key) {
    const uint32_t number = find(key);
    return number != kAbsent ? number : add(key);
  }
  const CodeRows& keys() const { return keys_; }
  size_t size() const { return keys_.size(); }

 private:
  size_t place_of(Code key) const { return one_shard_ ? place_in_shard(key) : key; }
  size_t slot_of(const Code* key) const;
  uint32_t add(const Code* key);

  CodeRows keys_;
  std::vector<uint32_t> slots_;
  bool one_shard_;
};

}  // namespace dbcall
