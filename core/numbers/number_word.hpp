#pragma once

#include <array>
#include <cstdint>

#include "core/numbers/number.hpp"
#include "core/value.hpp"

// How numbers are packed into a word, for the code in core that needs a fast path.
namespace dbcall {

inline constexpr int kMaxSmallPlaces = 23;
inline constexpr int kMaxSmallFractionDigits = 17;
inline constexpr int kInt64Digits = 18;

inline constexpr std::array<__int128, Number::kDigits + 1> kPowersOfTen = [] {
  std::array<__int128, Number::kDigits + 1> powers{1};
  for (size_t i = 1; i < powers.size(); ++i) powers[i] = powers[i - 1] * 10;
  return powers;
}();

// units / 10^places, perhaps with trailing zeros.
struct Scaled {
  int64_t units = 0;
  int places = 0;
};

constexpr bool is_small_number(Value value) { return value.is_small_integer() || value.is_small_fraction(); }

constexpr Scaled unpack_small(Value number) {
  if (number.is_small_integer()) return {number.as_small_integer(), 0};
  const uint64_t payload = number.bits() >> 3;
  const auto units = static_cast<int64_t>(payload / kMaxSmallPlaces);
  const bool negative = (number.bits() & Value::kTagMask) == Value::kNegativeFractionTag;
  return {negative ? -units : units, static_cast<int>(payload % kMaxSmallPlaces) + 1};
}

// Gives both the same number of places. If that overflows it returns false, and leaves them spoilt.
inline bool align(Scaled& left, Scaled& right) {
  if (left.places == right.places) return true;
  Scaled& coarse = left.places < right.places ? left : right;
  const int gap = (left.places < right.places ? right : left).places - coarse.places;
  coarse.places += gap;
  return gap <= kInt64Digits &&
         !__builtin_mul_overflow(coarse.units, static_cast<int64_t>(kPowersOfTen[gap]), &coarse.units);
}

Value pack_scaled(Scaled number, Symbols& symbols);

}  // namespace dbcall
