#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "core/value.hpp"

namespace dbcall {

class Symbols;

// The pure functions on values. Prolog, the batch executor and SQLite all call apply(); PostgreSQL reproduces it.
enum class Function : uint8_t {
  Add,
  Subtract,
  Multiply,
  Divide,
  IntegerDivide,
  FloorDivide,
  Modulo,
  Remainder,
  Power,
  Identity,  // +X and float(X): X, which must be a number or null
  Negate,
  Abs,
  Sign,
  Min,
  Max,
  Gcd,
  Round,
  RoundToPlaces,
  Truncate,
  Floor,
  Ceiling,
  FractionalPart,
  Sqrt,
  Exp,
  Log,
  LogToBase,
  Log2,
  Sin,
  Cos,
  Tan,
  Asin,
  Acos,
  Atan,
  Atan2,
  Sinh,
  Cosh,
  Tanh,
  Asinh,
  Acosh,
  Atanh,
  CopySign,
  ShiftLeft,
  ShiftRight,
  BitAnd,
  BitOr,
  BitXor,
  BitNot,
  MostSignificantBit,
  // These take ISO dates. They serve date_parts/4 and days_between/3, and have no name in `is`.
  Year,
  Month,
  Day,
  DaysBetween,
};

struct FunctionInfo {
  Function function;
  std::string_view identifier;  // such as "integer_divide": unique, and fit for a name in SQL
  std::string_view name;        // as a rule writes it, such as "//"
  uint8_t arity;
  bool partial;  // some arguments of the right kind make it throw, apart from overflow
};

std::span<const FunctionInfo> all_functions();
const FunctionInfo& info(Function function);
std::optional<Function> find_function(std::string_view name, size_t arity);
// pi, e, inf, nan, epsilon and the like.
std::optional<Value> find_constant(std::string_view name, Symbols& symbols);

// Null if any argument is null. Throws ValueError.
Value apply(Function function, std::span<const Value> arguments, Symbols& symbols);

}  // namespace dbcall
