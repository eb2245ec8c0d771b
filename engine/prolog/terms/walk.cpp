#include "engine/prolog/terms/walk.hpp"

#include <algorithm>

namespace dbcall::prolog {

void Heap::Walk::check() {
  next_check_ = visited_ + kInterval;
  heap_.poll();
  if (repeats_ || visited_ <= heap_.cells_in_use()) return;
  if (!is_finite_ && std::ranges::any_of(roots_, [&](Cell root) { return heap_.is_cyclic(root); })) throw CyclicTerm();
  is_finite_ = true;
  repeats_ = visited_ > kCellsWorthSharing;
  if (!repeats_ || sharing_ == Sharing::Skips) return;
  // A Value holds each part once, and knows its size.
  std::vector<Value> values;
  std::vector<Cell> variables;
  heap_.to_values(roots_, values, variables);
  for (const Value value : values) check_term_size(value, heap_.symbols());
}

}  // namespace dbcall::prolog
