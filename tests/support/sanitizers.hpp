#pragma once

#include <cstddef>

namespace dbcall::test {

// Under a sanitizer the code is tens of times as slow, and the memory of a process says little about what it holds.
#ifdef DBCALL_SANITIZED
inline constexpr bool kSanitized = true;
#else
inline constexpr bool kSanitized = false;
#endif

// The size of a large input: a tenth of it, rounded up, under a sanitizer.
constexpr size_t scaled(size_t size) { return kSanitized ? (size + 9) / 10 : size; }

}  // namespace dbcall::test
