#pragma once

#include <bit>
#include <cstdint>
#include <utility>
#include <vector>

#include "backends/sqlite/values.hpp"

// What virtual tables share. SQLite builds no automatic index on one, so in an inner loop it needs its own.
namespace dbcall::sqlite {

// Cells that SQLite calls equal have the same hash.
uint64_t hash_of(const Cell& cell);
uint64_t hash_of(sqlite3_value* cell);
// Whether a constraint is one that a lookup by hash can serve.
bool is_exact_equality(sqlite3_index_info* plan, int constraint);

// Chains of the rows that share a bucket, each in the order of the rows. SQLite tests each row that it is given, so a
// chain may hold others too.
class HashIndex {
 public:
  static constexpr uint32_t kEnd = UINT32_MAX;
  static constexpr size_t kMostBytesPerRow = 12;

  template <class HashOfRow>
  HashIndex(size_t rows, const HashOfRow& hash_of_row) : first_(std::bit_ceil(rows + 1), kEnd), next_(rows) {
    // Two loops, so that the processor can wait for many buckets at once.
    for (size_t row = 0; row < rows; ++row) next_[row] = static_cast<uint32_t>(bucket(hash_of_row(row)));
    for (size_t row = rows; row-- > 0;) next_[row] = std::exchange(first_[next_[row]], static_cast<uint32_t>(row));
  }

  size_t first(uint64_t hash) const { return first_[bucket(hash)]; }
  size_t next(size_t row) const { return next_[row]; }

 private:
  size_t bucket(uint64_t hash) const { return hash & (first_.size() - 1); }

  std::vector<uint32_t> first_;
  std::vector<uint32_t> next_;
};

}  // namespace dbcall::sqlite
