#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "core/value.hpp"

namespace dbcall {

class Symbols;

// The tests between two values. Prolog, the batch stages and SQLite call holds(); PostgreSQL reproduces it.
enum class Comparison : uint8_t {
  Same,
  Different,  // ==  \==
  Equal,
  NotEqual,
  Less,
  LessOrEqual,
  Greater,
  GreaterOrEqual,  // =:=  =\=  <  =<  >  >=
  Before,
  NotAfter,
  After,
  NotBefore,  // @<  @=<  @>  @>=
  Like,
};

std::string_view name_of(Comparison comparison);
std::optional<Comparison> find_comparison(std::string_view name);
constexpr bool is_arithmetic(Comparison c) { return c >= Comparison::Equal && c <= Comparison::GreaterOrEqual; }

// An arithmetic comparison holds between two numbers or two texts, and never with null; between a number and a
// text only NotEqual holds. Like holds between two texts only. Nothing is evaluated, and nothing throws.
bool holds(Comparison comparison, Value left, Value right, const Symbols& symbols);

// -1, 0 or 1.
template <typename T>
constexpr int three_way(const T& left, const T& right) {
  return static_cast<int>(left > right) - static_cast<int>(left < right);
}

// The standard order: variables, null, numbers, the empty list, text by code point, compound terms.
int compare_standard(Value left, Value right, const Symbols& symbols);

inline bool value_precedes(Value left, Value right, const Symbols& symbols) {
  if (left.is_small_integer() && right.is_small_integer()) return left.as_small_integer() < right.as_small_integer();
  return compare_standard(left, right, symbols) < 0;
}

// The same order, cell by cell.
inline bool row_precedes(std::span<const Value> left, std::span<const Value> right, const Symbols& symbols) {
  const auto [in_left, in_right] = std::ranges::mismatch(left, right);
  return in_right != right.end() && (in_left == left.end() || value_precedes(*in_left, *in_right, symbols));
}

// `%` matches any run of characters and `_` one character. A backslash makes the next character literal, and one
// that ends the pattern stands for itself.
bool matches_like(std::string_view text, std::string_view pattern);

}  // namespace dbcall
