#pragma once

#include <cstdint>
#include <string_view>

#include "core/numbers/number.hpp"

// Arithmetic on unpacked numbers, which interns nothing.
//
// A result is computed exactly and then fitted. If it is an integer of 10^38 or more, and no operand was that large,
// it throws IntegerOverflow. Otherwise it is rounded to 38 digits, half away from zero. Then a magnitude over
// 1.7976931348623157e308 throws FloatOverflow, and one under 5e-324 becomes 0.
namespace dbcall::decimal {

constexpr bool is_finite(const Number& number) { return number.kind == Number::Kind::Finite; }
constexpr bool is_whole(const Number& number) { return is_finite(number) && number.exponent >= 0; }
constexpr bool is_zero(const Number& number) { return is_finite(number) && number.coefficient == 0; }

int digit_count(__int128 coefficient);
// Drops trailing zeros from a coefficient of at most 38 digits, and applies the limits of magnitude.
Number make(__int128 coefficient, int64_t exponent);
Number from_double(double real);
double to_double(const Number& number);

int compare(const Number& left, const Number& right);
Number negate(const Number& number);

// Infinity and NaN follow IEEE 754.
Number add(const Number& left, const Number& right);
Number multiply(const Number& left, const Number& right);
// Exact if the quotient is whole and has at most 38 significant digits; otherwise the nearest double.
Number divide(const Number& left, const Number& right);
// Takes a finite base, and a whole exponent that is not negative.
Number power(const Number& base, const Number& exponent);

enum class Rounding : uint8_t { HalfAwayFromZero, TowardZero, Down, Up };
Number round(const Number& number, int64_t places, Rounding rounding);

enum class IntegerOperation : uint8_t {
  Quotient,
  FloorQuotient,
  Remainder,
  Modulo,
  Gcd,
  ShiftLeft,
  And,
  Or,
  Xor,
};
// Takes whole numbers.
Number on_integers(IntegerOperation operation, const Number& left, const Number& right);
// Takes a whole number over 0.
int most_significant_bit(const Number& number);

}  // namespace dbcall::decimal
