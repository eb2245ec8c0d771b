#include "core/numbers/arithmetic.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/comparison.hpp"
#include "core/dates.hpp"
#include "core/diagnostics.hpp"
#include "core/numbers/decimal.hpp"
#include "core/numbers/number_word.hpp"
#include "core/symbols.hpp"

namespace dbcall {
namespace {

using enum Function;
using decimal::IntegerOperation;
using decimal::Rounding;
using Error = ValueError::Kind;

// The fast paths answer null where they do not apply.

Value on_small_integers(Function function, int64_t left, int64_t right, Symbols& symbols) {
  switch (function) {
    case Gcd: return integer_value(std::gcd(left, right), symbols);
    case BitAnd: return Value::small_integer(left & right);
    case BitOr: return Value::small_integer(left | right);
    case BitXor: return Value::small_integer(left ^ right);
    case BitNot: return Value::small_integer(~left);
    case ShiftRight: return right < 0 ? Value::null() : Value::small_integer(left >> std::min<int64_t>(right, 63));
    case ShiftLeft:
      if (right < 0 || right > 62 || __builtin_mul_overflow(left, int64_t{1} << right, &left)) return Value::null();
      return integer_value(left, symbols);
    case Power: {
      if (right < 0 || right > 62) return Value::null();
      int64_t power = 1;
      for (; right > 0; --right) {
        if (__builtin_mul_overflow(power, left, &power)) return Value::null();
      }
      return integer_value(power, symbols);
    }
    default: break;
  }
  if (function < IntegerDivide || function > Remainder || right == 0) return Value::null();
  const int64_t rest = left % right;
  const bool rounded_up = rest != 0 && (rest < 0) != (right < 0);
  switch (function) {
    case IntegerDivide: return integer_value(left / right, symbols);
    case FloorDivide: return integer_value(left / right - (rounded_up ? 1 : 0), symbols);
    case Modulo: return Value::small_integer(rounded_up ? rest + right : rest);
    default: return Value::small_integer(rest);
  }
}

Value divide_small(Scaled left, Scaled right, Symbols& symbols) {
  constexpr int64_t kExact = int64_t{1} << 53;
  if (right.units == 0 || !align(left, right)) return Value::null();
  if (left.units % right.units == 0) return integer_value(left.units / right.units, symbols);
  if (std::abs(left.units) > kExact || std::abs(right.units) > kExact) return Value::null();
  return real_value(static_cast<double>(left.units) / static_cast<double>(right.units), symbols);
}

Value on_small_numbers(Function function, Scaled left, Scaled right, Symbols& symbols) {
  int64_t units = 0;
  switch (function) {
    case Subtract: right.units = -right.units; [[fallthrough]];
    case Add:
      if (!align(left, right) || __builtin_add_overflow(left.units, right.units, &units)) return Value::null();
      return pack_scaled({units, left.places}, symbols);
    case Multiply:
      if (__builtin_mul_overflow(left.units, right.units, &units)) return Value::null();
      return pack_scaled({units, left.places + right.places}, symbols);
    case Divide: return divide_small(left, right, symbols);
    case Negate: return pack_scaled({-left.units, left.places}, symbols);
    case Abs: return pack_scaled({std::abs(left.units), left.places}, symbols);
    default:
      if (left.places != 0 || right.places != 0) return Value::null();
      return on_small_integers(function, left.units, right.units, symbols);
  }
}

void require_domain(bool inside) {
  if (!inside) throw ValueError(Error::Undefined);
}

// The tests are written so that NaN passes them.
double logarithm(double x) {
  require_domain(!(x <= 0));
  return std::log(x);
}

double on_doubles(Function function, double x, double y) {
  switch (function) {
    case Power:
      if (x == 0 && y < 0) throw ValueError(Error::ZeroDivisor);
      require_domain(!(x < 0 && std::floor(y) < y));
      return std::pow(x, y);
    case Sqrt: require_domain(!(x < 0)); return std::sqrt(x);
    case Exp: return std::exp(x);
    case Log: return logarithm(x);
    case LogToBase: require_domain(x != 1); return logarithm(y) / logarithm(x);
    case Log2: require_domain(!(x <= 0)); return std::log2(x);
    case Sin: return std::sin(x);
    case Cos: return std::cos(x);
    case Tan: return std::tan(x);
    case Asin: require_domain(!(std::abs(x) > 1)); return std::asin(x);
    case Acos: require_domain(!(std::abs(x) > 1)); return std::acos(x);
    case Atan: return std::atan(x);
    case Atan2: return std::atan2(x, y);
    case Sinh: return std::sinh(x);
    case Cosh: return std::cosh(x);
    case Tanh: return std::tanh(x);
    case Asinh: return std::asinh(x);
    case Acosh: require_domain(!(x < 1)); return std::acosh(x);
    case Atanh: require_domain(!(std::abs(x) >= 1)); return std::atanh(x);
    default: throw std::logic_error("not a function on doubles");
  }
}

bool is_negative(const Number& number) { return decimal::compare(number, {}) < 0; }

Number absolute(const Number& number) { return is_negative(number) ? decimal::negate(number) : number; }

// A function of one argument gets it as both.
Number on_numbers(Function function, const Number& x, const Number& y) {
  switch (function) {
    case Add: return decimal::add(x, y);
    case Subtract: return decimal::add(x, decimal::negate(y));
    case Multiply: return decimal::multiply(x, y);
    case Divide: return decimal::divide(x, y);
    case IntegerDivide: return decimal::on_integers(IntegerOperation::Quotient, x, y);
    case FloorDivide: return decimal::on_integers(IntegerOperation::FloorQuotient, x, y);
    case Modulo: return decimal::on_integers(IntegerOperation::Modulo, x, y);
    case Remainder: return decimal::on_integers(IntegerOperation::Remainder, x, y);
    case Gcd: return decimal::on_integers(IntegerOperation::Gcd, x, y);
    case ShiftLeft: return decimal::on_integers(IntegerOperation::ShiftLeft, x, y);
    case ShiftRight: return decimal::on_integers(IntegerOperation::ShiftLeft, x, decimal::negate(y));
    case BitAnd: return decimal::on_integers(IntegerOperation::And, x, y);
    case BitOr: return decimal::on_integers(IntegerOperation::Or, x, y);
    case BitXor: return decimal::on_integers(IntegerOperation::Xor, x, y);
    case BitNot: return decimal::add(decimal::negate(x), {-1});
    case MostSignificantBit:
      require_domain(x.coefficient > 0);
      return decimal::make(decimal::most_significant_bit(x), 0);
    case Identity: return x;
    case Negate: return decimal::negate(x);
    case Abs: return absolute(x);
    case Sign: return x.kind == Number::Kind::NotANumber ? x : Number{decimal::compare(x, {})};
    case CopySign: return is_negative(y) ? decimal::negate(absolute(x)) : absolute(x);
    case Round: return decimal::round(x, 0, Rounding::HalfAwayFromZero);
    case RoundToPlaces: {
      const auto places = static_cast<int64_t>(std::clamp(decimal::to_double(y), -1e6, 1e6));
      return decimal::round(x, places, Rounding::HalfAwayFromZero);
    }
    case Truncate: return decimal::round(x, 0, Rounding::TowardZero);
    case Floor: return decimal::round(x, 0, Rounding::Down);
    case Ceiling: return decimal::round(x, 0, Rounding::Up);
    case FractionalPart: return decimal::add(x, decimal::negate(decimal::round(x, 0, Rounding::TowardZero)));
    case Power:
      if (decimal::is_finite(x) && decimal::is_whole(y) && !is_negative(y)) return decimal::power(x, y);
      break;
    default: break;
  }
  const double result = on_doubles(function, decimal::to_double(x), decimal::to_double(y));
  if (std::isinf(result) && decimal::is_finite(x) && decimal::is_finite(y)) throw ValueError(Error::FloatOverflow);
  return decimal::from_double(result);
}

Date date_of(Value value, const Symbols& symbols) {
  const std::optional<Date> date = value.is_text() ? parse_date(symbols.text(value)) : std::nullopt;
  if (!date) throw ValueError(Error::NotDate, value);
  return *date;
}

int64_t on_dates(Function function, Value first, Value last, const Symbols& symbols) {
  const Date date = date_of(first, symbols);
  switch (function) {
    case Year: return date.year;
    case Month: return date.month;
    case Day: return date.day;
    default: return days_since_epoch(date_of(last, symbols)) - days_since_epoch(date);
  }
}

bool takes_integers(Function function) {
  return (function >= IntegerDivide && function <= Remainder) || function == Gcd ||
         (function >= ShiftLeft && function <= MostSignificantBit);
}

Value on_any_values(Function function, Value first, Value last, Symbols& symbols) {
  if (first.is_null() || last.is_null()) return Value::null();
  if (function >= Year) return Value::small_integer(on_dates(function, first, last, symbols));
  const bool picks = function == Min || function == Max;
  if (!picks || !first.is_text() || !last.is_text()) {
    if (!first.is_number()) throw ValueError(Error::NotNumber, first);
    if (!last.is_number()) throw ValueError(Error::NotNumber, last);
  }
  if (picks) return (compare_standard(first, last, symbols) < 0) == (function == Min) ? first : last;
  if (takes_integers(function) && !is_integer(first, symbols)) throw ValueError(Error::NotInteger, first);
  if ((takes_integers(function) || function == RoundToPlaces) && !is_integer(last, symbols)) {
    throw ValueError(Error::NotInteger, last);
  }
  return pack_number(on_numbers(function, unpack_number(first, symbols), unpack_number(last, symbols)), symbols);
}

}  // namespace

Value apply(Function function, std::span<const Value> arguments, Symbols& symbols) {
  const Value first = arguments.front();
  const Value last = arguments.back();
  if (is_small_number(first) && is_small_number(last)) {
    const Value result = on_small_numbers(function, unpack_small(first), unpack_small(last), symbols);
    if (!result.is_null()) return result;
  }
  return on_any_values(function, first, last, symbols);
}

}  // namespace dbcall
