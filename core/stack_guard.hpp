#pragma once

#include <cstddef>
#include <cstdint>

namespace dbcall {

// Tells work that nests without bound when the stack of its thread is running out.
class StackGuard {
 public:
  // The nesting starts at the caller's frame.
  void start();
  // Whether to refuse another level. It leaves room for the work of the innermost one.
  bool is_low();

 private:
  uintptr_t start_ = 0;
  size_t allowance_ = 0;  // zero until the system has been asked
};

}  // namespace dbcall
