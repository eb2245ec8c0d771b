#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "core/value.hpp"

namespace dbcall {

class Symbols;

// A number unpacked from its word: coefficient * 10^exponent. There is no binary floating point among values:
// a double is the shortest decimal that reads back as it.
struct Number {
  enum class Kind : uint8_t { Finite, PositiveInfinity, NegativeInfinity, NotANumber };
  static constexpr int kDigits = 38;

  __int128 coefficient = 0;  // at most kDigits digits, and no trailing zero; zero has exponent 0
  int32_t exponent = 0;
  Kind kind = Kind::Finite;

  friend bool operator==(const Number&, const Number&) = default;
};

Number unpack_number(Value number, const Symbols& symbols);
Value pack_number(const Number& number, Symbols& symbols);

Value integer_value(int64_t integer, Symbols& symbols);
Value real_value(double real, Symbols& symbols);
// Reads [sign] digits [. digits] [e [sign] digits], Infinity, -Infinity or NaN. A fraction past 38 significant
// digits is rounded; for an integer it throws ValueError.
std::optional<Value> parse_number(std::string_view text, Symbols& symbols);

bool is_integer(Value value, const Symbols& symbols);
bool is_finite(Value number, const Symbols& symbols);
std::optional<int64_t> to_int64(Value value, const Symbols& symbols);
double to_double(Value number, const Symbols& symbols);
// The double that real_value turns into exactly this number, if there is one.
std::optional<double> to_exact_double(Value number, const Symbols& symbols);

// Plain digits, with an exponent only for the very large or small. Finite numbers are valid Prolog, JSON and SQL.
void append_number(std::string& out, Value number, const Symbols& symbols);
std::string number_text(Value number, const Symbols& symbols);

// Negative, zero or positive. As in PostgreSQL, NaN equals itself and is the greatest.
int compare_numbers(Value left, Value right, const Symbols& symbols);

}  // namespace dbcall
