// Reading and writing numbers, as core/numbers/number.hpp declares it.

#include <algorithm>
#include <charconv>

#include "core/diagnostics.hpp"
#include "core/numbers/decimal.hpp"
#include "core/numbers/number.hpp"
#include "core/numbers/number_word.hpp"
#include "core/text.hpp"

namespace dbcall {
namespace {

constexpr int kMostLeadingZeros = 20;
constexpr int64_t kHugeExponent = int64_t{1} << 40;

std::string_view take_digits(std::string_view& text) {
  size_t count = 0;
  while (count < text.size() && is_digit(text[count])) ++count;
  const std::string_view digits = text.substr(0, count);
  text.remove_prefix(count);
  return digits;
}

bool take(std::string_view& text, char wanted) {
  if (!text.starts_with(wanted)) return false;
  text.remove_prefix(1);
  return true;
}

bool take_minus(std::string_view& text) { return !take(text, '+') && take(text, '-'); }

struct Literal {
  bool negative = false;
  std::string_view whole;
  std::string_view fraction;
  int64_t exponent = 0;
};

std::optional<Literal> split_literal(std::string_view text) {
  Literal literal;
  literal.negative = take_minus(text);
  literal.whole = take_digits(text);
  if (literal.whole.empty()) return std::nullopt;
  if (take(text, '.')) {
    literal.fraction = take_digits(text);
    if (literal.fraction.empty()) return std::nullopt;
  }
  if (take(text, 'e') || take(text, 'E')) {
    const bool negative = take_minus(text);
    const std::string_view digits = take_digits(text);
    if (digits.empty()) return std::nullopt;
    for (const char digit : digits) literal.exponent = std::min(literal.exponent * 10 + (digit - '0'), kHugeExponent);
    if (negative) literal.exponent = -literal.exponent;
  }
  if (!text.empty()) return std::nullopt;
  return literal;
}

Number long_literal(const Literal& literal) {
  std::string digits = std::string(literal.whole).append(literal.fraction);
  digits.erase(0, digits.find_first_not_of('0'));
  if (digits.empty()) return {};
  const auto significant = static_cast<int64_t>(digits.find_last_not_of('0')) + 1;
  const int64_t point = literal.exponent + std::ssize(digits) - std::ssize(literal.fraction);
  const int64_t kept = std::min<int64_t>(significant, Number::kDigits);
  __int128 coefficient = 0;
  for (int64_t i = 0; i < kept; ++i) coefficient = coefficient * 10 + (digits[i] - '0');
  if (significant > kept) {
    if (point >= significant) throw ValueError(ValueError::Kind::IntegerOverflow);
    if (digits[kept] >= '5') ++coefficient;
  }
  return decimal::make(literal.negative ? -coefficient : coefficient, point - kept);
}

template <typename Integer>
void append_integer(std::string& out, Integer integer) {
  std::array<char, 24> text;
  out.append(text.data(), std::to_chars(text.begin(), text.end(), integer).ptr);
}

template <typename Integer>
void append_finite(std::string& out, Integer coefficient, int exponent) {
  if (coefficient < 0) out += '-';
  std::array<char, Number::kDigits + 2> text;
  const char* end = std::to_chars(text.begin(), text.end(), coefficient < 0 ? -coefficient : coefficient).ptr;
  const std::string_view digits(text.data(), end);
  const int point = static_cast<int>(digits.size()) + exponent;
  if (point > Number::kDigits || -point > kMostLeadingZeros) {
    out.append(1, digits[0]).append(".").append(digits.size() > 1 ? digits.substr(1) : "0");
    out += point > 0 ? "e+" : "e";
    append_integer(out, point - 1);
  } else if (exponent >= 0) {
    out.append(digits).append(exponent, '0');
  } else if (point > 0) {
    out.append(digits.substr(0, point)).append(1, '.').append(digits.substr(point));
  } else {
    out.append("0.").append(-point, '0').append(digits);
  }
}

}  // namespace

std::optional<Value> parse_number(std::string_view text, Symbols& symbols) {
  const std::optional<Literal> literal = split_literal(text);
  if (!literal) {
    if (text == "Infinity") return pack_number({.kind = Number::Kind::PositiveInfinity}, symbols);
    if (text == "-Infinity") return pack_number({.kind = Number::Kind::NegativeInfinity}, symbols);
    if (text == "NaN") return pack_number({.kind = Number::Kind::NotANumber}, symbols);
    return std::nullopt;
  }
  if (literal->exponent != 0 || literal->whole.size() + literal->fraction.size() > kInt64Digits) {
    return pack_number(long_literal(*literal), symbols);
  }
  int64_t units = 0;
  for (const char digit : literal->whole) units = units * 10 + (digit - '0');
  for (const char digit : literal->fraction) units = units * 10 + (digit - '0');
  return pack_scaled({literal->negative ? -units : units, static_cast<int>(literal->fraction.size())}, symbols);
}

void append_number(std::string& out, Value number, const Symbols& symbols) {
  if (number.is_small_integer()) return append_integer(out, number.as_small_integer());
  if (number.is_small_fraction()) {
    const Scaled fraction = unpack_small(number);
    return append_finite(out, fraction.units, -fraction.places);
  }
  const Number unpacked = unpack_number(number, symbols);
  switch (unpacked.kind) {
    case Number::Kind::Finite: append_finite(out, unpacked.coefficient, unpacked.exponent); break;
    case Number::Kind::PositiveInfinity: out += "Infinity"; break;
    case Number::Kind::NegativeInfinity: out += "-Infinity"; break;
    case Number::Kind::NotANumber: out += "NaN"; break;
  }
}

std::string number_text(Value number, const Symbols& symbols) {
  std::string text;
  append_number(text, number, symbols);
  return text;
}

}  // namespace dbcall
