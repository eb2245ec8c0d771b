// The operations of core/numbers/decimal.hpp whose exact result may need more than 128 bits.

#include <algorithm>
#include <boost/multiprecision/cpp_int.hpp>
#include <cmath>
#include <optional>

#include "core/diagnostics.hpp"
#include "core/numbers/decimal.hpp"
#include "core/numbers/number_word.hpp"

namespace dbcall::decimal {
namespace {

namespace mp = boost::multiprecision;
using Big = mp::number<mp::cpp_int_backend<>, mp::et_off>;
using Error = ValueError::Kind;

constexpr __int128 kLimit = kPowersOfTen[Number::kDigits];
// A power keeps this many digits while it is squared, far more than rounding to 38 can see.
constexpr int kPowerDigits = 200;
// No number but 0 is left within range by a longer shift.
constexpr double kLongestShift = 1100;

bool is_large(const Number& number) { return digit_count(number.coefficient) + number.exponent > Number::kDigits; }

Big power_of_ten(int64_t exponent) { return mp::pow(Big(10), static_cast<unsigned>(exponent)); }

// The number in units of 10^exponent, which is at most its own.
Big in_units(const Number& number, int exponent) {
  return Big(number.coefficient) * power_of_ten(number.exponent - exponent);
}

std::optional<__int128> in_narrow_units(const Number& number, int exponent) {
  const int gap = number.exponent - exponent;
  if (digit_count(number.coefficient) + gap >= Number::kDigits) return std::nullopt;
  return number.coefficient * kPowersOfTen[gap];
}

// Takes a number over 0.
int64_t count_digits(const Big& number) {
  const auto at_least = static_cast<int64_t>(static_cast<double>(mp::msb(number)) * std::log10(2.0)) + 1;
  return at_least + (number >= power_of_ten(at_least) ? 1 : 0);
}

Number checked(const Number& exact, bool may_be_large) {
  if (!may_be_large && exact.exponent > 0 && is_large(exact)) throw ValueError(Error::IntegerOverflow);
  return exact;
}

Number fit(const Big& coefficient, int64_t exponent, bool may_be_large) {
  if (coefficient == 0) return {};
  Big kept = mp::abs(coefficient);
  const int64_t digits = count_digits(kept);
  if (!may_be_large && digits + exponent > Number::kDigits && (exponent >= 0 || kept % power_of_ten(-exponent) == 0)) {
    throw ValueError(Error::IntegerOverflow);
  }
  if (const int64_t dropped = digits - Number::kDigits; dropped > 0) {
    const Big unit = power_of_ten(dropped);
    kept = (kept + unit / 2) / unit;
    exponent += dropped;
  }
  const auto narrow = kept.convert_to<__int128>();
  return make(coefficient < 0 ? -narrow : narrow, exponent);
}

// Takes two numbers over 0, and rounds half to even.
double nearest_double(Big numerator, Big denominator) {
  int top = static_cast<int>(mp::msb(numerator)) - static_cast<int>(mp::msb(denominator));
  if (top >= 0 ? numerator < (denominator << top) : (numerator << -top) < denominator) --top;
  const int last_bit = std::max(top - 52, -1074);
  (last_bit < 0 ? numerator : denominator) <<= std::abs(last_bit);
  auto bits = (numerator / denominator).convert_to<uint64_t>();
  const Big twice_rest = numerator % denominator * 2;
  if (twice_rest > denominator || (twice_rest == denominator && bits % 2 == 1)) ++bits;
  return std::ldexp(static_cast<double>(bits), last_bit);
}

struct Approximation {
  Big coefficient;
  int64_t exponent = 0;

  void multiply(const Approximation& other) {
    coefficient *= other.coefficient;
    exponent += other.exponent;
    if (const int64_t dropped = count_digits(coefficient) - kPowerDigits; dropped > 0) {
      coefficient /= power_of_ten(dropped);
      exponent += dropped;
    }
  }
  int64_t order_of_magnitude() const { return count_digits(coefficient) + exponent; }
};

Big floor_quotient(const Big& left, const Big& right) {
  const Big quotient = left / right;
  return (left < 0) != (right < 0) && quotient * right != left ? quotient - 1 : quotient;
}

Big shift_left(const Big& number, const Number& count) {
  const auto bits = static_cast<int>(std::clamp(to_double(count), -kLongestShift, kLongestShift));
  return bits >= 0 ? number * (Big(1) << bits) : floor_quotient(number, Big(1) << -bits);
}

Big greatest_common_divisor(Big left, Big right) {
  while (right != 0) left = std::exchange(right, left % right);
  return mp::abs(left);
}

Big exact_result(IntegerOperation operation, const Number& left_number, const Number& right_number) {
  const Big left = in_units(left_number, 0);
  const Big right = in_units(right_number, 0);
  if (operation <= IntegerOperation::Modulo && right == 0) throw ValueError(Error::ZeroDivisor);
  switch (operation) {
    case IntegerOperation::Quotient: return left / right;
    case IntegerOperation::FloorQuotient: return floor_quotient(left, right);
    case IntegerOperation::Remainder: return left % right;
    case IntegerOperation::Modulo: return left - floor_quotient(left, right) * right;
    case IntegerOperation::Gcd: return greatest_common_divisor(left, right);
    case IntegerOperation::ShiftLeft: return shift_left(left, right_number);
    case IntegerOperation::And: return left & right;
    case IntegerOperation::Or: return left | right;
    case IntegerOperation::Xor: break;
  }
  return left ^ right;
}

}  // namespace

Number add(const Number& left, const Number& right) {
  if (!is_finite(left) || !is_finite(right)) return from_double(to_double(left) + to_double(right));
  const int exponent = std::min(left.exponent, right.exponent);
  const bool may_be_large = is_large(left) || is_large(right);
  const auto narrow_left = in_narrow_units(left, exponent);
  const auto narrow_right = in_narrow_units(right, exponent);
  if (narrow_left && narrow_right) return checked(make(*narrow_left + *narrow_right, exponent), may_be_large);
  return fit(in_units(left, exponent) + in_units(right, exponent), exponent, may_be_large);
}

Number multiply(const Number& left, const Number& right) {
  if (!is_finite(left) || !is_finite(right)) return from_double(to_double(left) * to_double(right));
  const int exponent = left.exponent + right.exponent;
  const bool may_be_large = is_large(left) || is_large(right);
  if (digit_count(left.coefficient) + digit_count(right.coefficient) <= Number::kDigits) {
    return checked(make(left.coefficient * right.coefficient, exponent), may_be_large);
  }
  return fit(Big(left.coefficient) * Big(right.coefficient), exponent, may_be_large);
}

Number divide(const Number& left, const Number& right) {
  if (is_zero(right)) throw ValueError(Error::ZeroDivisor);
  if (!is_finite(left) || !is_finite(right)) return from_double(to_double(left) / to_double(right));
  if (is_zero(left)) return {};
  const int exponent = std::min(left.exponent, right.exponent);
  const Big numerator = mp::abs(in_units(left, exponent));
  const Big denominator = mp::abs(in_units(right, exponent));
  const int sign = (left.coefficient < 0) == (right.coefficient < 0) ? 1 : -1;
  if (numerator % denominator == 0) {
    Big quotient = numerator / denominator;
    int zeros = 0;
    for (; quotient >= kLimit && quotient % 10 == 0; quotient /= 10) ++zeros;
    if (quotient < kLimit) return make(sign * quotient.convert_to<__int128>(), zeros);
  }
  const double quotient = nearest_double(numerator, denominator);
  if (std::isinf(quotient)) throw ValueError(Error::FloatOverflow);
  return from_double(sign * quotient);
}

Number power(const Number& base, const Number& exponent) {
  if (is_zero(exponent)) return {1};
  if (is_zero(base)) return {};
  const bool may_be_large = !is_whole(base) || is_large(base);
  const Big count = in_units(exponent, 0);
  Approximation result{1};
  const Approximation factor{mp::abs(Big(base.coefficient)), base.exponent};
  for (auto bit = mp::msb(count) + 1; bit-- > 0;) {
    result.multiply(Approximation(result));
    if (mp::bit_test(count, bit)) result.multiply(factor);
    // It only moves further from 1, so once it is out of range the rest changes nothing.
    if (std::abs(result.order_of_magnitude()) > 400) break;
  }
  const bool negative = base.coefficient < 0 && mp::bit_test(count, 0);
  return fit(negative ? -result.coefficient : result.coefficient, result.exponent, may_be_large);
}

Number on_integers(IntegerOperation operation, const Number& left, const Number& right) {
  return fit(exact_result(operation, left, right), 0, is_large(left) || is_large(right));
}

int most_significant_bit(const Number& number) { return static_cast<int>(mp::msb(in_units(number, 0))); }

}  // namespace dbcall::decimal
