#include "core/numbers/number.hpp"

#include <cmath>

#include "core/comparison.hpp"
#include "core/numbers/decimal.hpp"
#include "core/numbers/number_word.hpp"
#include "core/symbols.hpp"

namespace dbcall {
namespace {

constexpr auto kSmallFractionLimit = static_cast<int64_t>(kPowersOfTen[kMaxSmallFractionDigits]);

template <typename Integer>
bool fits_small_fraction(Integer coefficient, int places) {
  return places <= kMaxSmallPlaces && coefficient < kSmallFractionLimit && coefficient > -kSmallFractionLimit;
}

Value small_fraction(int64_t coefficient, int places) {
  const uint64_t payload = static_cast<uint64_t>(std::abs(coefficient)) * kMaxSmallPlaces + places - 1;
  return Value::from_bits(payload << 3 | (coefficient < 0 ? Value::kNegativeFractionTag : Value::kPositiveFractionTag));
}

std::optional<int64_t> as_int64(const Number& number) {
  if (!decimal::is_whole(number) || number.exponent > kInt64Digits) return std::nullopt;
  const auto coefficient = static_cast<int64_t>(number.coefficient);
  int64_t integer = 0;
  if (coefficient != number.coefficient ||
      __builtin_mul_overflow(coefficient, static_cast<int64_t>(kPowersOfTen[number.exponent]), &integer)) {
    return std::nullopt;
  }
  return integer;
}

}  // namespace

Number unpack_number(Value number, const Symbols& symbols) {
  if (number.is_small_integer()) return decimal::make(number.as_small_integer(), 0);
  if (!number.is_small_fraction()) return symbols.long_number(number);
  const Scaled fraction = unpack_small(number);
  return {fraction.units, -fraction.places};
}

Value pack_number(const Number& number, Symbols& symbols) {
  if (const auto integer = as_int64(number); integer && Value::fits_small_integer(*integer)) {
    return Value::small_integer(*integer);
  }
  if (number.exponent < 0 && fits_small_fraction(number.coefficient, -number.exponent)) {
    return small_fraction(static_cast<int64_t>(number.coefficient), -number.exponent);
  }
  return symbols.long_number(number);
}

Value pack_scaled(Scaled number, Symbols& symbols) {
  for (; number.places > 0 && number.units % 10 == 0; number.units /= 10) --number.places;
  if (number.places == 0) return integer_value(number.units, symbols);
  if (fits_small_fraction(number.units, number.places)) return small_fraction(number.units, number.places);
  return symbols.long_number(Number{number.units, -number.places});
}

Value integer_value(int64_t integer, Symbols& symbols) {
  if (Value::fits_small_integer(integer)) return Value::small_integer(integer);
  return symbols.long_number(decimal::make(integer, 0));
}

Value real_value(double real, Symbols& symbols) {
  // No two decimals of at most 15 digits read as the same double, so one that reads back is the shortest.
  for (const int places : {2, 6}) {
    const double scale = places == 2 ? 1e2 : 1e6;
    const double scaled = real * scale;
    if (!(std::abs(scaled) < 1e15)) break;
    const auto units = static_cast<int64_t>(scaled + std::copysign(0.5, scaled));
    if (static_cast<double>(units) / scale == real) return pack_scaled({units, places}, symbols);
  }
  return pack_number(decimal::from_double(real), symbols);
}

bool is_integer(Value value, const Symbols& symbols) {
  return value.is_small_integer() ||
         (value.is(Value::Indexed::LongNumber) && decimal::is_whole(symbols.long_number(value)));
}

bool is_finite(Value number, const Symbols& symbols) {
  return !number.is(Value::Indexed::LongNumber) || decimal::is_finite(symbols.long_number(number));
}

std::optional<int64_t> to_int64(Value value, const Symbols& symbols) {
  if (value.is_small_integer()) return value.as_small_integer();
  if (!value.is(Value::Indexed::LongNumber)) return std::nullopt;
  return as_int64(symbols.long_number(value));
}

double to_double(Value number, const Symbols& symbols) {
  if (number.is_small_integer()) return static_cast<double>(number.as_small_integer());
  return decimal::to_double(unpack_number(number, symbols));
}

std::optional<double> to_exact_double(Value number, const Symbols& symbols) {
  const double real = to_double(number, symbols);
  if (is_small_number(number) && std::abs(unpack_small(number).units) < kPowersOfTen[15]) return real;
  if (decimal::from_double(real) != unpack_number(number, symbols)) return std::nullopt;
  return real;
}

int compare_numbers(Value left, Value right, const Symbols& symbols) {
  if (is_small_number(left) && is_small_number(right)) {
    Scaled a = unpack_small(left);
    Scaled b = unpack_small(right);
    if (align(a, b)) return three_way(a.units, b.units);
  }
  return decimal::compare(unpack_number(left, symbols), unpack_number(right, symbols));
}

}  // namespace dbcall
