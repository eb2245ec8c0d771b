#pragma once

#include "engine/forward/fixpoint/relations/codes.hpp"

namespace dbcall {

// For each key, the other columns of the rows that have it, side by side. It can also answer as it stood before its
// latest change.
class CodeIndex {
 public:
  struct Matches {
    const Code* cells = nullptr;
    size_t count = 0;
  };

  CodeIndex(size_t key_width, size_t rest_width) : keys_(key_width, false), rest_width_(rest_width) {}

  // Rows that are added from now on are the latest change.
  void begin_change() { ++change_; }
  // The key's number. A key may have no rows.
  uint32_t add_key(const Code* key);
  void add(uint32_t key, const Code* rest);

  const KeyTable& keys() const { return keys_; }
  size_t rest_width() const { return rest_width_; }
  Matches matches(uint32_t key, bool before_change) const {
    const List& list = lists_[key];
    return {list.cells.get(), before_change && list.change == change_ ? list.earlier_size : list.size};
  }

 private:
  struct List {
    CodeArray cells;
    uint32_t size = 0;
    uint32_t capacity = 0;
    uint32_t earlier_size = 0;
    uint32_t change = 0;
  };
  void grow(List& list) const;

  KeyTable keys_;
  std::vector<List> lists_;
  size_t rest_width_;
  uint32_t change_ = 0;
};

inline uint32_t CodeIndex::add_key(const Code* key) {
  const uint32_t number = keys_.insert(key);
  if (number == lists_.size()) lists_.emplace_back();
  return number;
}

inline void CodeIndex::add(uint32_t key, const Code* rest) {
  List& list = lists_[key];
  if (std::exchange(list.change, change_) != change_) list.earlier_size = list.size;
  if (list.size == list.capacity) grow(list);
  Code* cells = list.cells.get() + list.size++ * rest_width_;
  for (size_t i = 0; i < rest_width_; ++i) cells[i] = rest[i];
}

}  // namespace dbcall
