#include "engine/forward/fixpoint/relations/code_index.hpp"

#include <algorithm>
#include <new>

namespace dbcall {

void CodeIndex::grow(List& list) const {
  constexpr size_t kCellsInSmallestBlock = 6;
  if (list.capacity == UINT32_MAX) throw std::bad_alloc();
  if (rest_width_ == 0) {
    list.capacity = UINT32_MAX;
    return;
  }
  const size_t wanted = std::max(size_t{list.capacity} * 3 / 2 + 1, kCellsInSmallestBlock / rest_width_);
  const size_t capacity = std::min<size_t>(wanted, UINT32_MAX);
  list.cells.resize(capacity * rest_width_);
  list.capacity = static_cast<uint32_t>(capacity);
}

}  // namespace dbcall
