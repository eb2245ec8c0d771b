#include "core/stack_guard.hpp"

#include <pthread.h>

#include <algorithm>
#include <bit>

#include "core/ceilings.hpp"

namespace dbcall {
namespace {

// Asking for the bounds of the main thread reads a file, which shallow nesting is spared.
constexpr size_t kUnaskedBytes = size_t{32} << 10;
// A stack may have no limit, and endless nesting should still end soon. AddressSanitizer cannot unwind 64 MB.
constexpr size_t kLargestAllowance = size_t{48} << 20;

// A host may run on a stack of its own making, whose bounds the system does not know.
size_t stack_below(uintptr_t address) {
  pthread_attr_t attributes;
  if (pthread_getattr_np(pthread_self(), &attributes) != 0) return ceiling::kStackBytes;
  void* lowest = nullptr;
  size_t size = 0;
  pthread_attr_getstack(&attributes, &lowest, &size);
  pthread_attr_destroy(&attributes);
  const size_t below = address - std::bit_cast<uintptr_t>(lowest);
  return below < size ? below : ceiling::kStackBytes;
}

}  // namespace

void StackGuard::start() {
  start_ = std::bit_cast<uintptr_t>(__builtin_frame_address(0));
  allowance_ = 0;
}

bool StackGuard::is_low() {
  const size_t used = start_ - std::min(start_, std::bit_cast<uintptr_t>(__builtin_frame_address(0)));
  if (used < kUnaskedBytes) return false;
  if (allowance_ == 0) {
    const size_t room = stack_below(start_);
    allowance_ = std::min(room - std::min(room / 2, ceiling::kStackBytes), kLargestAllowance);
  }
  return used > allowance_;
}

}  // namespace dbcall
