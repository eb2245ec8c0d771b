#include "engine/prolog/terms/region.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <new>

namespace dbcall::prolog {
namespace {

// Also a multiple of every page size.
constexpr size_t kStep = size_t{1} << 20;
// Limits are checked only now and then, and the trail needs up to two words for each heap cell.
constexpr size_t kHeadroom = 3;
constexpr size_t kLargeStack = 4 * kStep;

size_t round_up(size_t bytes) { return (bytes + kStep - 1) / kStep * kStep; }

}  // namespace

Region::Region(Limits& limits, Grows grows) : limits_(limits), grows_(grows), granted_(kStep) {
  const size_t wanted = std::clamp(limits.memory_limit(), 16 * kStep, size_t{1} << 36);
  for (size_ = round_up(wanted * kHeadroom); size_ >= 8 * kStep; size_ = round_up(size_ / 2)) {
    // Leaves room for the other stacks where address space is rationed.
    void* room = mmap(nullptr, size_ * 8, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (room == MAP_FAILED) continue;
    munmap(room, size_ * 8);
    void* start = mmap(nullptr, size_, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (start == MAP_FAILED) continue;
    start_ = static_cast<char*>(start);
    return;
  }
  throw std::bad_alloc();
}

Region::~Region() { munmap(start_, size_); }

void Region::grant(size_t bytes) {
  if (bytes < granted_) return;
  const size_t wanted = round_up(bytes + 1 + std::min(bytes / 8, 32 * kStep));
  if (wanted > size_ / kHeadroom || !limits_.can_grow(wanted - granted_)) throw LimitReached();
#ifdef MADV_HUGEPAGE
  // A stack this large spends much of its time in page faults.
  if (granted_ < kLargeStack && wanted >= kLargeStack) {
    madvise(grows_ == Grows::Up ? start_ + kLargeStack : start_, size_ - kLargeStack, MADV_HUGEPAGE);
  }
#endif
  granted_ = wanted;
}

void Region::trim(size_t bytes) {
  const size_t kept = round_up(bytes + 1);
  if (kept * 2 + 8 * kStep > granted_) return;
  madvise(at(grows_ == Grows::Up ? kept : granted_), granted_ - kept, MADV_DONTNEED);
  granted_ = kept;
}

}  // namespace dbcall::prolog
