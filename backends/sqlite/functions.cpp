#include "backends/sqlite/functions.hpp"

#include <algorithm>
#include <array>

#include "backends/sqlite/aggregates.hpp"
#include "backends/sqlite/connection.hpp"
#include "backends/sqlite/values.hpp"
#include "core/comparison.hpp"
#include "core/dates.hpp"
#include "core/numbers/arithmetic.hpp"

namespace dbcall::sqlite {
namespace {

struct Registration {
  Function function = Function::Identity;
  Scratch scratch;
};

Registration& registration(sqlite3_context* context) { return *static_cast<Registration*>(sqlite3_user_data(context)); }
Symbols& scratch_symbols(sqlite3_context* context) { return *registration(context).scratch.symbols(); }

// An argument as rules see it, without interning its text.
class Argument {
 public:
  Argument(sqlite3_value* cell, Symbols& symbols) {
    const int type = sqlite3_value_type(cell);
    if (type == SQLITE_TEXT) {
      text_ = text_of(cell);
    } else if (type != SQLITE_BLOB) {
      number_ = read_value(cell, symbols);
    } else if (const auto number = tagged_number(bytes_of(cell), symbols)) {
      number_ = *number;
    } else {
      hex_ = blob_text(bytes_of(cell));
      text_ = hex_;
    }
  }
  Argument(const Argument&) = delete;
  Argument& operator=(const Argument&) = delete;

  const std::optional<std::string_view>& text() const { return text_; }
  bool is_number() const { return !number_.is_null(); }
  Value number() const { return number_; }

 private:
  Value number_;
  std::string hex_;
  std::optional<std::string_view> text_;
};

bool both_integers(sqlite3_value** cells) {
  return sqlite3_value_type(cells[0]) == SQLITE_INTEGER && sqlite3_value_type(cells[1]) == SQLITE_INTEGER;
}

// False if the function has no shortcut, or the result does not fit.
bool apply_to_integers(Function function, int64_t left, int64_t right, int64_t& result) {
  switch (function) {
    case Function::Add: return !__builtin_add_overflow(left, right, &result);
    case Function::Subtract: return !__builtin_sub_overflow(left, right, &result);
    case Function::Multiply: return !__builtin_mul_overflow(left, right, &result);
    default: return false;
  }
}

void arithmetic(sqlite3_context* context, int count, sqlite3_value** cells) {
  const Function function = registration(context).function;
  int64_t result = 0;
  if (count == 2 && both_integers(cells) &&
      apply_to_integers(function, sqlite3_value_int64(cells[0]), sqlite3_value_int64(cells[1]), result)) {
    return sqlite3_result_int64(context, result);
  }
  Symbols& symbols = scratch_symbols(context);
  std::array<Value, 4> arguments;
  for (int i = 0; i < count; ++i) arguments.at(i) = read_value(cells[i], symbols);
  const Value value = dbcall::apply(function, std::span(arguments).first(count), symbols);
  return_cell(context, to_cell(value, symbols), SQLITE_TRANSIENT);
}

void compare(sqlite3_context* context, int /*count*/, sqlite3_value** cells) {
  if (both_integers(cells)) {
    return sqlite3_result_int(context, three_way(sqlite3_value_int64(cells[0]), sqlite3_value_int64(cells[1])));
  }
  Symbols& symbols = scratch_symbols(context);
  const Argument left(cells[0], symbols);
  const Argument right(cells[1], symbols);
  if (left.text() && right.text()) {
    sqlite3_result_int(context, three_way(left.text()->compare(*right.text()), 0));
  } else if (left.is_number() && right.is_number()) {
    sqlite3_result_int(context, three_way(compare_numbers(left.number(), right.number(), symbols), 0));
  }
}

// The first byte of a sort key.
enum class Rank : char { NegativeInfinity = 1, Negative, Zero, Positive, PositiveInfinity, NotANumber, Text };

std::string key_start(Rank rank) { return {static_cast<char>(rank)}; }

// After the rank come the place of the first digit, the digits and an end mark, all inverted for a negative number.
std::string number_key(const Number& number) {
  if (number.kind == Number::Kind::NegativeInfinity) return key_start(Rank::NegativeInfinity);
  if (number.kind == Number::Kind::PositiveInfinity) return key_start(Rank::PositiveInfinity);
  if (number.kind == Number::Kind::NotANumber) return key_start(Rank::NotANumber);
  if (number.coefficient == 0) return key_start(Rank::Zero);
  const bool negative = number.coefficient < 0;
  std::string digits;
  for (auto rest = negative ? -number.coefficient : number.coefficient; rest != 0; rest /= 10) {
    digits += static_cast<char>('0' + static_cast<int>(rest % 10));
  }
  const uint32_t place = static_cast<uint32_t>(number.exponent) + static_cast<uint32_t>(digits.size()) + (1U << 31);
  std::string key = key_start(negative ? Rank::Negative : Rank::Positive);
  for (int shift = 24; shift >= 0; shift -= 8) key += static_cast<char>(place >> shift);
  key.append(digits.rbegin(), digits.rend());
  key += '\0';
  if (negative) std::for_each(key.begin() + 1, key.end(), [](char& byte) { byte = static_cast<char>(~byte); });
  return key;
}

void sort_key(sqlite3_context* context, int /*count*/, sqlite3_value** cells) {
  Symbols& symbols = scratch_symbols(context);
  const Argument argument(cells[0], symbols);
  if (!argument.text() && !argument.is_number()) return;
  const std::string key = argument.text() ? key_start(Rank::Text).append(*argument.text())
                                          : number_key(unpack_number(argument.number(), symbols));
  sqlite3_result_blob64(context, key.data(), key.size(), SQLITE_TRANSIENT);
}

bool is_plain_blob(sqlite3_context* context, sqlite3_value* cell) {
  return sqlite3_value_type(cell) == SQLITE_BLOB && !tagged_number(bytes_of(cell), scratch_symbols(context));
}

void kind(sqlite3_context* context, int /*count*/, sqlite3_value** cells) {
  const int type = sqlite3_value_type(cells[0]);
  const char* name = type == SQLITE_NULL ? "null" : "number";
  if (type == SQLITE_TEXT || is_plain_blob(context, cells[0])) name = "text";
  sqlite3_result_text(context, name, -1, SQLITE_STATIC);
}

void like(sqlite3_context* context, int /*count*/, sqlite3_value** cells) {
  Symbols& symbols = scratch_symbols(context);
  const Argument subject(cells[0], symbols);
  const Argument pattern(cells[1], symbols);
  const bool matches = subject.text() && pattern.text() && matches_like(*subject.text(), *pattern.text());
  sqlite3_result_int(context, static_cast<int>(matches));
}

void timestamp(sqlite3_context* context, int /*count*/, sqlite3_value** cells) {
  if (sqlite3_value_type(cells[0]) == SQLITE_TEXT) {
    if (const auto canonical = canonical_timestamp(text_of(cells[0]))) return return_text(context, *canonical);
  }
  sqlite3_result_value(context, cells[0]);
}

void blob_as_text(sqlite3_context* context, int /*count*/, sqlite3_value** cells) {
  if (is_plain_blob(context, cells[0])) return return_text(context, blob_text(bytes_of(cells[0])));
  sqlite3_result_value(context, cells[0]);
}

// The inverse. A blob that would read as a number stays text.
void text_as_blob(sqlite3_context* context, int /*count*/, sqlite3_value** cells) {
  const auto blob = sqlite3_value_type(cells[0]) == SQLITE_TEXT ? parse_blob_text(text_of(cells[0])) : std::nullopt;
  if (!blob || blob->starts_with(kNumberTag)) return sqlite3_result_value(context, cells[0]);
  sqlite3_result_blob64(context, blob->data(), blob->size(), SQLITE_TRANSIENT);
}

template <auto Body>
void add_scalar(Connection& connection, std::string_view name, int arity, Function function = Function::Identity) {
  const auto call = [](sqlite3_context* context, int count, sqlite3_value** cells) {
    guarded(context, [&] { Body(context, count, cells); });
  };
  const auto destroy = [](void* data) { delete static_cast<Registration*>(data); };
  connection.check(sqlite3_create_function_v2(connection.handle(), std::string("dbcall_").append(name).c_str(), arity,
                                              kPureFunction, new Registration{function, {}}, call, nullptr, nullptr,
                                              destroy));
}

const char* cause_of(ValueError::Kind kind) {
  switch (kind) {
    case ValueError::Kind::ZeroDivisor: return "a division by zero";
    case ValueError::Kind::IntegerOverflow:
    case ValueError::Kind::FloatOverflow: return "a number this large";
    case ValueError::Kind::NotNumber: return "with a value that is not a number";
    case ValueError::Kind::NotInteger: return "with a value that is not an integer";
    case ValueError::Kind::NotDate: return "with a value that is not a date";
    default: return "a function where it is undefined";
  }
}

}  // namespace

void refuse(sqlite3_context* context, const ValueError& error) noexcept {
  sqlite3_result_error(context, std::string(kRefusalMark).append(cause_of(error.kind)).c_str(), -1);
}

void add_functions(Connection& connection) {
  for (const FunctionInfo& entry : all_functions()) {
    add_scalar<arithmetic>(connection, entry.identifier, entry.arity, entry.function);
  }
  add_scalar<compare>(connection, "compare", 2);
  add_scalar<sort_key>(connection, "key", 1);
  add_scalar<kind>(connection, "kind", 1);
  add_scalar<like>(connection, "like", 2);
  add_scalar<timestamp>(connection, "time", 1);
  add_scalar<blob_as_text>(connection, "text", 1);
  add_scalar<text_as_blob>(connection, "blob", 1);
  add_aggregates(connection);
  const auto by_bytes = [](void* /*data*/, int left_size, const void* left, int right_size, const void* right) {
    return std::string_view(static_cast<const char*>(left), left_size)
        .compare(std::string_view(static_cast<const char*>(right), right_size));
  };
  connection.check(sqlite3_create_collation(connection.handle(), kCodePointCollation, SQLITE_UTF8, nullptr, by_bytes));
}

}  // namespace dbcall::sqlite
