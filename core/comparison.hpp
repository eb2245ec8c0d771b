#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "core/value.hpp"

namespace dbcall {

class Symbols;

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

// The standard order: variables, null, numbers, the empty list, text by code point, compound terms.
int compare_standard(Value left, Value right, const Symbols& symbols);

// `%` matches any run of characters and `_` one character. A backslash makes the next character literal, and one
// that ends the pattern stands for itself.
bool matches_like(std::string_view text, std::string_view pattern);

}  // namespace dbcall
