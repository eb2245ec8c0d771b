#pragma once

#include "core/progress.hpp"

namespace dbcall {

// Adds to a count that only the goal's own thread writes, without the cost of a locked instruction.
inline void tally(std::atomic<size_t>& count, size_t more) {
  count.store(count.load(std::memory_order_relaxed) + more, std::memory_order_relaxed);
}

}  // namespace dbcall
