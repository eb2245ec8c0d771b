#pragma once

#include <cstddef>
#include <vector>

namespace dbcall::test {

// Under a sanitizer the code is tens of times as slow, and the memory of a process says little about what it holds.
#ifdef DBCALL_SANITIZED
inline constexpr bool kSanitized = true;
#else
inline constexpr bool kSanitized = false;
#endif

// The size of a large input: a tenth of it, rounded up, under a sanitizer.
constexpr size_t scaled(size_t size) { return kSanitized ? (size + 9) / 10 : size; }

// The ways to run one case. Under a sanitizer they are the first, and whichever other one has its turn.
template <typename Way, size_t kCount>
std::vector<Way> in_turn(const Way (&ways)[kCount], size_t turn) {
  if (kSanitized) return {ways[0], ways[1 + turn % (kCount - 1)]};
  return std::vector<Way>(ways, ways + kCount);
}

}  // namespace dbcall::test
