#include "backends/csv/numbers.hpp"

#include <array>
#include <charconv>
#include <cstdlib>

#include "backends/csv/records.hpp"
#include "core/numbers/number.hpp"

namespace dbcall::csv {
namespace {

constexpr size_t kLongestNumeral = 400;
constexpr int kMostExponentDigits = 3;
constexpr int kFewestTelephoneDigits = 7;
constexpr std::array<std::string_view, 6> kSeparators = {" ", "'", "\u00a0", "\u202f", "\u2009", "\u2019"};
constexpr std::array<std::string_view, 5> kCurrencySigns = {"$", "€", "£", "¥", "₹"};

bool take(std::string_view& text, std::string_view start) {
  if (!text.starts_with(start)) return false;
  text.remove_prefix(start.size());
  return true;
}

void take_currency(std::string_view& text, Numeral& numeral) {
  for (const std::string_view sign : kCurrencySigns) {
    if (!numeral.currency.empty() || !(text.starts_with(sign) || text.ends_with(sign))) continue;
    numeral.currency = sign;
    if (!take(text, sign)) text.remove_suffix(sign.size());
    text = without_spaces(text);
  }
}

int take_digits(std::string_view& text, Numeral& numeral) {
  size_t count = 0;
  for (; count < text.size() && is_digit(text[count]); ++count) {
    if (numeral.digits > 0 || text[count] != '0') ++numeral.digits;
    if (numeral.digits <= Numeral::kMostDigitsInUnits) numeral.units = numeral.units * 10 + (text[count] - '0');
  }
  text.remove_prefix(count);
  return static_cast<int>(count);
}

std::string_view separator_at(std::string_view text, char decimal) {
  if (text[0] == '.' || text[0] == ',') return text.substr(0, text[0] == decimal ? 0 : 1);
  for (const std::string_view separator : kSeparators) {
    if (text.starts_with(separator)) return separator;
  }
  return {};
}

// Groups of three digits, or of two before the last as in India.
bool take_groups(std::string_view& text, int first_group, Numeral& numeral) {
  int groups = 0;
  int pairs = 0;
  int last = 0;
  for (; take(text, numeral.separator); ++groups) {
    last = take_digits(text, numeral);
    if (last == 2 && numeral.separator == "," && first_group <= 2 && pairs == groups) {
      ++pairs;
    } else if (last != 3) {
      return false;
    }
  }
  const bool is_dotted = numeral.separator == ".";
  const bool is_code =
      groups >= 2 && ((first_group == 3 && (is_dotted || numeral.separator == " ")) || (is_dotted && groups == 3));
  numeral.may_be_code |= is_code;
  return last == 3 && (pairs == 0 || pairs == groups - 1);
}

bool take_exponent(std::string_view& text, Numeral& numeral) {
  if (!take(text, "e") && !take(text, "E")) return false;
  const bool is_negative = !take(text, "+") && take(text, "-");
  Numeral power;
  const int digits = take_digits(text, power);
  numeral.exponent = static_cast<int>(is_negative ? -power.units : power.units);
  return digits > 0 && digits <= kMostExponentDigits && numeral.separator.empty();
}

// 7e451 is a code, since no number is that large.
bool is_in_range(const Numeral& numeral) {
  if (!numeral.may_be_long()) return true;
  const std::string text = numeral.plain_text();
  double real = 0;
  return std::from_chars(text.data(), text.data() + text.size(), real).ec == std::errc();
}

// The currency may stand inside or outside the sign. Returns whether the sign is a plus.
bool take_signs(std::string_view& text, char decimal, Numeral& numeral) {
  take_currency(text, numeral);
  if (text.empty()) return false;
  if (text.front() == '(' && text.back() == ')' && text.size() > 2) {
    text = text.substr(1, text.size() - 2);
    numeral.is_negative = numeral.may_be_code = true;
  } else if (text.back() == '-' && text.find(decimal) != std::string_view::npos) {
    text.remove_suffix(1);
    numeral.is_negative = true;
  } else {
    numeral.is_negative = take(text, "-") || take(text, "\u2212");
  }
  const bool has_plus = !numeral.is_negative && take(text, "+");
  take_currency(text, numeral);
  return has_plus;
}

// East Asian keyboards type digits, signs and marks as wide as their letters, from U+FF01 on.
constexpr std::string_view kFullWidthStart = "\xef\xbc";

std::string narrowed(std::string_view text) {
  std::string narrow;
  while (!text.empty()) {
    const bool is_wide = text.size() > kFullWidthStart.size() && take(text, kFullWidthStart);
    narrow += is_wide ? static_cast<char>((text[0] & 0x3f) + ' ') : text[0];
    text.remove_prefix(1);
  }
  return narrow;
}

std::optional<Numeral> read_full_width(std::string_view text, char decimal, bool is_lenient) {
  const std::string narrow = narrowed(text);
  if (decimal != '.' || narrow.find_first_not_of("0123456789+-.,") != std::string::npos) return std::nullopt;
  std::optional<Numeral> numeral = read_numeral(narrow, decimal, is_lenient);
  if (!numeral) return std::nullopt;
  numeral->figures = text;
  numeral->is_full_width = true;
  if (!numeral->separator.empty()) numeral->separator = ",";
  return numeral;
}

}  // namespace

bool Numeral::may_be_long() const {
  constexpr int kWidestSafeExponent = 280;
  return !is_integer() && (digits > kMostDigitsInReal || std::abs(exponent - places) > kWidestSafeExponent);
}

std::string Numeral::plain_text() const {
  std::string text = is_negative ? "-" : "";
  for (const char c : narrowed(figures)) {
    if (is_digit(c)) text += c;
  }
  return text + 'e' + std::to_string(exponent - places);
}

std::optional<Numeral> read_numeral(std::string_view text, char decimal, bool is_lenient) {
  if (text.empty() || text.size() > kLongestNumeral) return std::nullopt;
  if (text.starts_with(kFullWidthStart)) return read_full_width(text, decimal, is_lenient);
  Numeral numeral;
  const bool has_plus = !(is_digit(text.front()) && is_digit(text.back())) && take_signs(text, decimal, numeral);
  numeral.figures = text;
  const int whole = take_digits(text, numeral);
  const bool starts_with_zero = whole > numeral.digits;
  if (starts_with_zero && whole > 1 && !is_lenient) return std::nullopt;
  if (!text.empty() && whole >= 1 && whole <= 3 && !starts_with_zero) {
    numeral.separator = separator_at(text, decimal);
    if (!numeral.separator.empty() && !take_groups(text, whole, numeral)) return std::nullopt;
  }
  if (numeral.digits > Number::kDigits) return std::nullopt;
  if (text.starts_with(decimal)) {
    text.remove_prefix(1);
    numeral.places = take_digits(text, numeral);
    if (numeral.places == 0) return std::nullopt;
    numeral.may_be_code = false;
  } else if (whole == 0 || (has_plus && numeral.digits >= kFewestTelephoneDigits && !is_lenient)) {
    return std::nullopt;
  }
  numeral.figures.remove_suffix(text.size());
  if (!text.empty() && (!take_exponent(text, numeral) || !text.empty())) return std::nullopt;
  // Too many digits are rounded in a fraction, and an error in an integer.
  if (numeral.digits > Number::kDigits && numeral.exponent > 0) return std::nullopt;
  if (numeral.exponent != 0 && !is_in_range(numeral)) return std::nullopt;
  if (numeral.is_negative) numeral.units = -numeral.units;
  return numeral;
}

}  // namespace dbcall::csv
