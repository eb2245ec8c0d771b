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

}  // namespace dbcall
