#pragma once

#include <algorithm>
#include <cstdint>

#include "core/numbers/arithmetic.hpp"

namespace dbcall {

// The common functions on two small integers. False where apply() must decide.
inline bool apply_small(Function function, int64_t left, int64_t right, int64_t& result) {
  switch (function) {
    case Function::Add: result = left + right; break;
    case Function::Subtract: result = left - right; break;
    case Function::Multiply:
      if (__builtin_mul_overflow(left, right, &result)) return false;
      break;
    case Function::IntegerDivide:
      if (right == 0) return false;
      result = left / right;
      break;
    case Function::Modulo:
      if (right == 0) return false;
      result = left % right;
      if (result != 0 && (result < 0) != (right < 0)) result += right;
      break;
    case Function::Remainder:
      if (right == 0) return false;
      result = left % right;
      break;
    case Function::Min: result = std::min(left, right); break;
    case Function::Max: result = std::max(left, right); break;
    case Function::BitAnd: result = left & right; break;
    case Function::BitOr: result = left | right; break;
    case Function::BitXor: result = left ^ right; break;
    case Function::ShiftRight:
      if (right < 0 || right > 62) return false;
      result = left >> right;
      break;
    // These ignore `right`.
    case Function::Identity: result = left; break;
    case Function::Negate: result = -left; break;
    case Function::Abs: result = left < 0 ? -left : left; break;
    default: return false;
  }
  return Value::fits_small_integer(result);
}

}  // namespace dbcall
