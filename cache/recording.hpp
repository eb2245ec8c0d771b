#pragma once

#include <algorithm>
#include <memory>

#include "core/limits.hpp"
#include "core/relation.hpp"

namespace dbcall {

// How much each of a session's caches may hold.
inline size_t cache_capacity(const Limits& limits) {
  return std::min<size_t>(size_t{128} << 20, limits.memory_limit() / 8);
}

// A larger one would crowd out everything else.
inline size_t largest_entry(size_t capacity) { return capacity / 4; }

// Copies rows for a cache as they stream past, and gives up when they are too many.
class Recording {
 public:
  Recording(size_t width, size_t capacity)
      : rows_(std::make_shared<Relation>(width)), most_bytes_(largest_entry(capacity)) {}

  void add(const Relation& rows) {
    if (rows_ && rows_->bytes() + rows.bytes() > most_bytes_) rows_.reset();
    if (rows_) rows_->add_all(rows);
  }
  // Null if it gave up.
  RelationRef rows() const { return rows_; }

 private:
  std::shared_ptr<Relation> rows_;
  size_t most_bytes_;
};

}  // namespace dbcall
