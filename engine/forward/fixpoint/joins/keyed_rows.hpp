#pragma once

#include "engine/forward/fixpoint/relations/code_index.hpp"

namespace dbcall {

// Like a CodeIndex, for rows that come all at once for each key. They then lie in one array, with no room between.
class KeyedRows {
 public:
  // This many cells may be read past the end of any key's.
  static constexpr size_t kPadding = 8;

  // With `comes_whole`, all the rows are added before the only place(), and no key without any.
  KeyedRows(size_t key_width, size_t rest_width, bool comes_whole)
      : keys_(key_width, false),
        rest_width_(rest_width),
        unplaced_(rest_width + 1),
        code_is_number_(comes_whole && key_width == 1) {}

  void add_key(const Code* key) { keys_.insert(key); }
  // A key followed by the rest of its row. The key is new since the last place().
  void add(const Code* row);
  // Makes what was added readable.
  void place();
  // For rows that came whole, and have been placed.
  void drop_repeats();

  const KeyTable& keys() const { return keys_; }
  uint32_t find(const Code* key) const {
    if (code_is_number_) return *key < key_count_ ? *key : kAbsent;
    return keys_.find(key);
  }
  // Starts to load the rows of these keys of one code, if there are too many rows to stay in the cache.
  void prefetch(std::span<const Code> keys) const;
  size_t rest_width() const { return rest_width_; }
  // None for kAbsent, without a branch: its number wraps round to an empty range at the start.
  CodeIndex::Matches matches(uint32_t key) const {
    const uint32_t* start = starts_.data() + static_cast<uint32_t>(key + 1);
    return {cells_.data() + start[0] * rest_width_, start[1] - start[0]};
  }

 private:
  KeyTable keys_;
  size_t rest_width_;
  CodeRows unplaced_;    // each starts with the place of its key among the starts
  bool code_is_number_;  // which spares the table of keys
  size_t key_count_ = 0;
  std::vector<uint32_t> starts_ = {0, 0};
  std::vector<Code> cells_ = std::vector<Code>(kPadding);
};

}  // namespace dbcall
