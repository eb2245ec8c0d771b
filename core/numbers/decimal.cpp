#include "core/numbers/decimal.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

#include "core/comparison.hpp"
#include "core/diagnostics.hpp"
#include "core/numbers/number_word.hpp"

namespace dbcall::decimal {
namespace {

using Kind = Number::Kind;

constexpr Number kLargest{17976931348623157, 292};
constexpr Number kSmallest{5, -324};
// Between these exponents no coefficient can leave the range of a double.
constexpr int kSafeExponent = 270;

__int128 magnitude(__int128 coefficient) { return coefficient < 0 ? -coefficient : coefficient; }

int compare_magnitudes(const Number& left, const Number& right) {
  const int left_digits = digit_count(left.coefficient);
  const int right_digits = digit_count(right.coefficient);
  if (const int order = three_way(left_digits + left.exponent, right_digits + right.exponent)) return order;
  return three_way(magnitude(left.coefficient) * kPowersOfTen[Number::kDigits - left_digits],
                   magnitude(right.coefficient) * kPowersOfTen[Number::kDigits - right_digits]);
}

int rank(const Number& number) {
  switch (number.kind) {
    case Kind::NegativeInfinity: return -2;
    case Kind::PositiveInfinity: return 2;
    case Kind::NotANumber: return 3;
    case Kind::Finite: break;
  }
  return three_way<__int128>(number.coefficient, 0);
}

template <typename Integer>
Integer without_trailing_zeros(Integer coefficient, int64_t& exponent) {
  for (; coefficient % 10 == 0; coefficient /= 10) ++exponent;
  return coefficient;
}

}  // namespace

int digit_count(__int128 coefficient) {
  const auto above = std::upper_bound(kPowersOfTen.begin(), kPowersOfTen.end(), magnitude(coefficient));
  return static_cast<int>(above - kPowersOfTen.begin());
}

Number make(__int128 coefficient, int64_t exponent) {
  if (coefficient == 0) return {};
  // Dividing 128 bits is a library call, many times slower.
  const auto narrow = static_cast<int64_t>(coefficient);
  coefficient =
      narrow == coefficient ? without_trailing_zeros(narrow, exponent) : without_trailing_zeros(coefficient, exponent);
  const Number number{coefficient, static_cast<int32_t>(std::clamp<int64_t>(exponent, -1000, 1000))};
  if (std::abs(number.exponent) < kSafeExponent) return number;
  if (compare_magnitudes(number, kLargest) > 0) throw ValueError(ValueError::Kind::FloatOverflow);
  return compare_magnitudes(number, kSmallest) < 0 ? Number{} : number;
}

Number from_double(double real) {
  if (std::isnan(real)) return {.kind = Kind::NotANumber};
  if (std::isinf(real)) return {.kind = real > 0 ? Kind::PositiveInfinity : Kind::NegativeInfinity};
  std::array<char, 32> text{};
  const char* end = std::to_chars(text.begin(), text.end(), std::abs(real), std::chars_format::scientific).ptr;
  int64_t coefficient = 0;
  int digits = 0;
  const char* next = text.data();
  for (; *next != 'e'; ++next) {
    if (*next == '.') continue;
    coefficient = coefficient * 10 + (*next - '0');
    ++digits;
  }
  int exponent = 0;
  std::from_chars(next + (next[1] == '+' ? 2 : 1), end, exponent);
  return make(real < 0 ? -coefficient : coefficient, exponent - digits + 1);
}

double to_double(const Number& number) {
  switch (number.kind) {
    case Kind::PositiveInfinity: return std::numeric_limits<double>::infinity();
    case Kind::NegativeInfinity: return -std::numeric_limits<double>::infinity();
    case Kind::NotANumber: return std::numeric_limits<double>::quiet_NaN();
    case Kind::Finite: break;
  }
  // Both factors are exact doubles, so one operation rounds correctly.
  if (magnitude(number.coefficient) <= int64_t{1} << 53 && std::abs(number.exponent) <= 22) {
    const auto coefficient = static_cast<double>(static_cast<int64_t>(number.coefficient));
    const auto scale = static_cast<double>(kPowersOfTen[std::abs(number.exponent)]);
    return number.exponent < 0 ? coefficient / scale : coefficient * scale;
  }
  std::array<char, 64> text{};
  char* end = std::to_chars(text.begin(), text.begin() + Number::kDigits + 1, number.coefficient).ptr;
  *end++ = 'e';
  end = std::to_chars(end, text.end(), number.exponent).ptr;
  double real = 0;
  // Some versions of from_chars call a subnormal result out of range. With no decimal point, locales do not matter.
  if (std::from_chars(text.data(), end, real).ec != std::errc()) real = std::strtod(text.data(), nullptr);
  return real;
}

int compare(const Number& left, const Number& right) {
  const int left_rank = rank(left);
  if (const int order = three_way(left_rank, rank(right))) return order;
  return std::abs(left_rank) == 1 ? left_rank * compare_magnitudes(left, right) : 0;
}

Number negate(const Number& number) {
  if (!is_finite(number)) return from_double(-to_double(number));
  return {-number.coefficient, number.exponent};
}

Number round(const Number& number, int64_t places, Rounding rounding) {
  places = std::clamp<int64_t>(places, -1000, 1000);
  const int64_t dropped = -places - number.exponent;
  if (!is_finite(number) || is_zero(number) || dropped <= 0) return number;
  const bool negative = number.coefficient < 0;
  __int128 kept = 0;
  bool from_half = false;
  if (dropped <= Number::kDigits) {
    kept = number.coefficient / kPowersOfTen[dropped];
    from_half = magnitude(number.coefficient % kPowersOfTen[dropped]) >= kPowersOfTen[dropped] / 2;
  }
  // A coefficient has no trailing zero, so what is dropped is never 0.
  const bool away =
      rounding == Rounding::HalfAwayFromZero ? from_half : rounding == (negative ? Rounding::Down : Rounding::Up);
  if (away) kept += negative ? -1 : 1;
  return make(kept, -places);
}

}  // namespace dbcall::decimal
