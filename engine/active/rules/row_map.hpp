#pragma once

#include <algorithm>
#include <unordered_map>

#include "core/relation.hpp"

namespace dbcall::firing {

struct RowHash {
  using is_transparent = void;
  size_t operator()(Row row) const {
    uint64_t hash = 0;
    for (const Value cell : row) hash = mix_hash(hash, cell.bits());
    return hash;
  }
};

struct RowEqual {
  using is_transparent = void;
  bool operator()(Row left, Row right) const { return std::ranges::equal(left, right); }
};

template <typename Mapped>
using RowMap = std::unordered_map<std::vector<Value>, Mapped, RowHash, RowEqual>;

inline std::vector<Value> copy_of(Row row) { return {row.begin(), row.end()}; }

}  // namespace dbcall::firing
