#pragma once

#include <atomic>
#include <cstddef>

namespace dbcall {

// How far the running goal has come. Any thread may add to it or read it.
struct ProgressCounts {
  std::atomic<size_t> rows_read = 0;
  std::atomic<size_t> round = 0;
  std::atomic<size_t> facts_derived = 0;
};

// Adds to a count that only the goal's own thread writes, without the cost of a locked instruction.
inline void tally(std::atomic<size_t>& count, size_t more) {
  count.store(count.load(std::memory_order_relaxed) + more, std::memory_order_relaxed);
}

}  // namespace dbcall
