#include "backends/writing/column_fit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <limits>

#include "backends/sqlite/sql_text.hpp"
#include "backends/sqlite/values.hpp"
#include "backends/utf8.hpp"
#include "core/dates.hpp"
#include "core/numbers/decimal.hpp"

namespace dbcall::writing {
namespace {

constexpr size_t kDateLength = 10;
constexpr size_t kWholeSecondsLength = 19;
constexpr int64_t kMostSecondDigits = 6;
constexpr std::string_view kHexDigits = "0123456789abcdef";

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}

std::optional<int64_t> number_after(char mark, std::string_view type) {
  const size_t at = type.find(mark);
  const size_t digits = at == std::string_view::npos ? at : type.find_first_not_of(" +", at + 1);
  int64_t number = 0;
  if (digits == std::string_view::npos) return std::nullopt;
  const bool is_read = std::from_chars(type.data() + digits, type.data() + type.size(), number).ec == std::errc();
  return is_read ? std::optional(number) : std::nullopt;
}

// Nothing unless it is UTF-8 without a zero.
std::optional<int64_t> count_characters(std::string_view text) {
  int64_t count = 0;
  for (; !text.empty(); ++count) {
    const auto first = static_cast<unsigned char>(text[0]);
    const size_t length = first > 0 && first < 0x80 ? 1 : utf8_sequence_length(text);
    if (length == 0) return std::nullopt;
    text.remove_prefix(length);
  }
  return count;
}

bool is_uuid(std::string_view text) {
  return std::ranges::equal(text, std::string_view("xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx"), [](char c, char wanted) {
    return wanted == '-' ? c == '-' : kHexDigits.find(c) != std::string_view::npos;
  });
}

bool is_exact_float(Value number, Symbols& symbols) {
  const double wide = to_double(number, symbols);
  if (!std::isfinite(wide)) return true;
  std::array<char, 32> digits{};
  const char* end =
      std::to_chars(digits.begin(), digits.end(), static_cast<float>(wide), std::chars_format::scientific).ptr;
  return parse_number({digits.data(), end}, symbols) == number;
}

}  // namespace

ColumnFit::ColumnFit(const Column& column, std::string_view type, DialectKind dialect, Symbols& symbols)
    : symbols_(symbols),
      type_(column.type),
      in_sqlite_(dialect == DialectKind::Sqlite),
      converts_numerals_(in_sqlite_ && column.affinity == Affinity::Numeric),
      size_(number_after('(', type)),
      scale_(number_after(',', type).value_or(0)) {
  const std::string word = sqlite::fold_case(type.substr(0, type.find_first_of(" \t\r\n(")));
  if (is_one_of(word, {"smallint", "int2"}) && sqlite::fold_case(type).find("unsigned") == std::string::npos)
    bits_ = 16;
  // INTEGER and REAL are SQLite's names for its own eight-byte numbers.
  if (is_one_of(word, {"int4", "float4"}) || (!in_sqlite_ && is_one_of(word, {"integer", "real"}))) bits_ = 32;
  if (!in_sqlite_) return;
  if (word == "uuid") type_ = ColumnType::Uuid;
  if (is_one_of(word, {"json", "jsonb", "xml", "time", "timetz", "interval", "point", "inet"})) {
    type_ = ColumnType::Other;
  }
}

bool ColumnFit::holds_text(std::string_view text) const {
  const std::optional<int64_t> length = count_characters(text);
  if (!length) return false;
  switch (type_) {
    case ColumnType::Integer:
    case ColumnType::Decimal:
    case ColumnType::Real: return false;
    case ColumnType::PaddedText: return !text.ends_with(' ') && *length <= size_.value_or(*length);
    case ColumnType::Text: return *length <= size_.value_or(*length);
    case ColumnType::Boolean: return text == "true" || text == "false";
    case ColumnType::Date:
    case ColumnType::Timestamp:
    case ColumnType::ZonedTimestamp: return holds_time(text);
    case ColumnType::Uuid: return is_uuid(text);
    case ColumnType::Blob: return sqlite::parse_blob_text(text).has_value();
    default: return !converts_numerals_ || !sqlite::is_numeral(text);
  }
}

bool ColumnFit::holds_time(std::string_view text) const {
  if (text == "infinity" || text == "-infinity") return true;
  if (text.ends_with(" BC")) text.remove_suffix(3);
  if (type_ == ColumnType::Date) return text.size() == kDateLength && parse_date(text);
  const int64_t digits = std::clamp<int64_t>(size_.value_or(kMostSecondDigits), 0, kMostSecondDigits);
  return text.size() <= kWholeSecondsLength + 1 + static_cast<size_t>(digits) && canonical_timestamp(text) == text;
}

bool ColumnFit::holds_number(Value number) const {
  switch (type_) {
    case ColumnType::Integer: {
      const auto whole = number.is_small_integer() ? number.as_small_integer() : to_int64(number, symbols_);
      return whole && (*whole >> (bits_ - 1) == 0 || *whole >> (bits_ - 1) == -1);
    }
    case ColumnType::Decimal: {
      if (!is_stored_exactly(number)) return false;
      const Number parts = unpack_number(number, symbols_);
      if (!size_ || decimal::is_zero(parts) || parts.kind == Number::Kind::NotANumber) return true;
      return decimal::is_finite(parts) && parts.exponent >= -scale_ &&
             decimal::digit_count(parts.coefficient) + parts.exponent <= *size_ - scale_;
    }
    case ColumnType::Real:
      if (!is_stored_exactly(number)) return false;
      if (const double size = std::abs(to_double(number, symbols_)); !in_sqlite_ && size > kPlainReals) {
        return bits_ == 64 || std::isinf(size) || std::isfinite(static_cast<float>(size));
      }
      if (bits_ == 32) return is_exact_float(number, symbols_);
      return !is_finite(number, symbols_) || to_exact_double(number, symbols_);
    case ColumnType::LongNumber: return true;
    case ColumnType::Untyped: return is_stored_exactly(number);
    default: return false;
  }
}

bool ColumnFit::is_stored_exactly(Value number) const {
  if (!in_sqlite_ || number.is_small_integer() || to_int64(number, symbols_)) return true;
  const std::optional<double> real = to_exact_double(number, symbols_);
  return real && !std::isnan(*real);
}

std::string ColumnFit::hint() const {
  const std::string length = size_ ? fmt::format(" of at most {} characters", *size_) : "";
  const char* in_sqlite = in_sqlite_ ? " SQLite keeps a fraction to about 15 digits." : "";
  switch (type_) {
    case ColumnType::Integer: {
      const int64_t greatest = std::numeric_limits<int64_t>::max() >> (64 - bits_);
      return fmt::format("It holds whole numbers from {} to {}.", -greatest - 1, greatest);
    }
    case ColumnType::Decimal:
      if (!size_) return fmt::format("It holds numbers.{}", in_sqlite);
      return fmt::format("It holds numbers of {0} digits, {1} of them after the point; round(X, {1}) rounds one.{2}",
                         *size_, scale_, *size_ > 15 ? in_sqlite : "");
    case ColumnType::Real: return fmt::format("It holds numbers of about {} digits.", bits_ == 32 ? 7 : 15);
    case ColumnType::Text: return "It holds text" + length + ", with no zero byte.";
    case ColumnType::PaddedText: return "It holds text" + length + ", with no zero byte and no space at the end.";
    case ColumnType::Boolean: return "It holds true and false.";
    case ColumnType::Date: return "It holds dates, written as '2024-03-01'.";
    case ColumnType::Timestamp:
    case ColumnType::ZonedTimestamp:
      return fmt::format("It holds times, written as '2024-03-01 09:30:00' with no zone, to {} places of a second.",
                         size_.value_or(kMostSecondDigits));
    case ColumnType::Uuid: return "It holds UUIDs, written in lower case with hyphens.";
    case ColumnType::Blob: return "It holds bytes, written as \\x and pairs of lower-case hex digits.";
    default: break;
  }
  const std::string start = type_ == ColumnType::Other ? "It holds text" : "It holds numbers, and text";
  return start + (converts_numerals_ ? " that does not look like a number." : " with no zero byte.") +
         (type_ == ColumnType::Other ? "" : in_sqlite);
}

}  // namespace dbcall::writing
