#include "engine/prolog/library/format.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "core/ceilings.hpp"
#include "core/numbers/decimal.hpp"
#include "engine/prolog/library/term_text.hpp"
#include "engine/prolog/library/text.hpp"
#include "engine/prolog/running/engine.hpp"
#include "frontend/syntax/characters.hpp"

namespace dbcall::prolog {
namespace {

constexpr size_t kDefaultColumnWidth = 8;
constexpr size_t kDefaultPlaces = 6;

std::string digits_of(__int128 coefficient, int radix = 10) {
  std::array<char, 128> text{};
  return {text.data(),
          std::to_chars(text.begin(), text.end(), coefficient < 0 ? -coefficient : coefficient, radix).ptr};
}

// The number has at most `places` decimal places. Digits before the point are grouped in threes by `separator`.
std::string fixed_point(const Number& number, size_t places, std::string_view separator = {}) {
  std::string digits = digits_of(number.coefficient);
  if (number.coefficient != 0) digits.append(places + number.exponent, '0');
  if (digits.size() <= places) digits.insert(0, places + 1 - digits.size(), '0');
  size_t point = digits.size() - places;
  if (places > 0) digits.insert(point, ".");
  while (!separator.empty() && point > 3) digits.insert(point -= 3, separator);
  return number.coefficient < 0 ? "-" + digits : digits;
}

class Formatter {
 public:
  Formatter(Context& context, Cell arguments, size_t column)
      : c_(context),
        arguments_(Heap::skip_list(arguments).tail.is_empty_list() ? c_.items_of(arguments) : std::vector{arguments}),
        column_(column),
        last_stop_(column) {}

  std::string run(std::string_view format) && {
    for (size_t tilde = 0; (tilde = format.find('~')) != std::string_view::npos;) {
      put(format.substr(0, tilde));
      format.remove_prefix(tilde + 1);
      const std::optional<size_t> count = take_count(format);
      const bool grouped = format.starts_with(':');
      if (grouped) format.remove_prefix(1);
      directive(take(format), count, grouped ? "," : "");
    }
    put(format);
    if (used_ < arguments_.size()) refuse("too many arguments");
    return std::move(out_);
  }

 private:
  struct Fill {
    size_t offset;
    char32_t character;
  };

  [[noreturn]] void refuse(std::string_view reason) {
    c_.raise(c_.make("format", {c_.atom(reason)}), fmt::format("format: {}", reason));
  }

  char32_t take(std::string_view& format) {
    if (format.empty()) refuse("the text ends inside a directive");
    return take_character(format);
  }

  Cell next() {
    if (used_ == arguments_.size()) refuse("not enough arguments");
    return arguments_[used_++];
  }

  std::optional<size_t> take_count(std::string_view& format) {
    size_t count = 0;
    if (format.starts_with('*')) {
      format.remove_prefix(1);
      count = c_.natural_of(next());
    } else if (format.starts_with('`')) {
      format.remove_prefix(1);
      count = take(format);
    } else {
      const auto [end, error] = std::from_chars(format.data(), format.data() + format.size(), count);
      if (error == std::errc::invalid_argument) return std::nullopt;
      if (error != std::errc()) count = SIZE_MAX;
      format.remove_prefix(end - format.data());
    }
    if (count > ceiling::kFormatCount)
      refuse("the count of a directive is too large: more than " + std::to_string(ceiling::kFormatCount));
    c_.require_memory(out_.size() + count * sizeof(char32_t));
    return count;
  }

  void directive(char32_t letter, std::optional<size_t> count, std::string_view separator) {
    switch (letter) {
      case 'w': return put(term_text(c_, next(), Style::Plain));
      case 'p':
      case 'q': return put(term_text(c_, next(), Style::Quoted));
      case 'k': return put(term_text(c_, next(), Style::Canonical));
      case 'W': {
        const Cell term = next();
        return put(term_text(c_, term, next()));
      }
      case 'a': return put(Text(c_, next()).view());
      case 's': return put(Text(c_, next(), Text::Accepts::AtomicOrList).view());
      case 'c': return put(repeated(character_of(c_, Cell::integer(c_.integer_of(next()))), count.value_or(1)));
      case 'd': return put(integer_text(count.value_or(0), separator));
      case 'D': return put(integer_text(count.value_or(0), ","));
      case 'I': return put(integer_text(0, "_"));
      case 'e':
      case 'f':
      case 'g': return put(real_text(letter, count.value_or(kDefaultPlaces), separator));
      case 'r':
      case 'R': return put(radix_text(count.value_or(8), letter == 'R'));
      case '@': return put(output_of(next()));
      case 'i': next(); return;
      case '~': return put("~");
      case 'n': return put(repeated('\n', count.value_or(1)));
      case 'N': return put(column_ == 0 ? "" : "\n");
      case 't':
        fills_.push_back({out_.size(), character_of(c_, Cell::integer(static_cast<int64_t>(count.value_or(' '))))});
        return;
      case '|': return stop_at(count.value_or(column_));
      case '+': return stop_at(last_stop_ + count.value_or(kDefaultColumnWidth));
      default: refuse("unknown directive ~" + repeated(letter, 1));
    }
  }

  // What the goal writes, whether or not it succeeds.
  std::string output_of(Cell goal) {
    c_.begin_capture();
    try {
      Engine::of(c_).run_apart(goal);
    } catch (...) {
      c_.end_capture();
      throw;
    }
    return c_.end_capture();
  }

  static std::string repeated(char32_t character, size_t count) {
    std::string text;
    while (count-- > 0) append_character(text, character);
    return text;
  }

  Value next_integer() {
    const Value value = c_.evaluate(next());
    if (!value.is_null() && !is_integer(value, c_.symbols())) c_.type_error("integer", value);
    return value;
  }

  std::string integer_text(size_t places, std::string_view separator) {
    const Value value = next_integer();
    if (value.is_null()) return "null";
    Number number = unpack_number(value, c_.symbols());
    number.exponent -= static_cast<int>(places);
    return fixed_point(number, places, separator);
  }

  std::string real_text(char32_t letter, size_t places, std::string_view separator) {
    const Value value = c_.evaluate(next());
    if (value.is_null() || !is_finite(value, c_.symbols())) return std::string(Text(c_, value).view());
    const Number number = unpack_number(value, c_.symbols());
    if (letter == 'e') return fmt::format("{:.{}e}", decimal::to_double(number), places);
    if (letter == 'g') return fmt::format("{:.{}g}", decimal::to_double(number), places);
    const Number rounded = decimal::round(number, static_cast<int64_t>(places), decimal::Rounding::HalfAwayFromZero);
    return fixed_point(rounded, places, separator);
  }

  std::string radix_text(size_t radix, bool capitals) {
    if (radix < 2 || radix > 36) refuse("a radix must be from 2 to 36");
    const Value value = next_integer();
    if (value.is_null()) return "null";
    Number number = unpack_number(value, c_.symbols());
    if (decimal::digit_count(number.coefficient) + number.exponent > Number::kDigits)
      c_.representation_error("integer");
    for (; number.exponent > 0; --number.exponent) number.coefficient *= 10;
    std::string digits = digits_of(number.coefficient, static_cast<int>(radix));
    for (char& digit : digits) digit = capitals && digit >= 'a' ? static_cast<char>(digit - 'a' + 'A') : digit;
    return number.coefficient < 0 ? "-" + digits : digits;
  }

  void put(std::string_view text) {
    out_ += text;
    if (const size_t line_end = text.rfind('\n'); line_end != std::string_view::npos) {
      text.remove_prefix(line_end + 1);
      column_ = last_stop_ = 0;
      fills_.clear();
    }
    column_ += count_characters(text);
  }

  // The fills share the padding, and the last ones take what does not divide.
  void stop_at(size_t column) {
    if (fills_.empty()) fills_.push_back({out_.size(), ' '});
    size_t padding = column - std::min(column, column_);
    column_ += padding;
    last_stop_ = column_;
    for (; !fills_.empty(); fills_.pop_back()) {
      const size_t share = (padding + fills_.size() - 1) / fills_.size();
      out_.insert(fills_.back().offset, repeated(fills_.back().character, share));
      padding -= share;
    }
  }

  Context& c_;
  std::vector<Cell> arguments_;
  size_t used_ = 0;
  std::string out_;
  size_t column_;
  size_t last_stop_;
  std::vector<Fill> fills_;
};

}  // namespace

std::string formatted(Context& context, Cell format, Cell arguments, size_t column) {
  return Formatter(context, arguments, column).run(Text(context, format, Text::Accepts::AtomicOrList).view());
}

}  // namespace dbcall::prolog
