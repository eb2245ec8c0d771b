// The names of the functions and constants of core/numbers/arithmetic.hpp.

#include <limits>
#include <numbers>

#include "core/numbers/arithmetic.hpp"
#include "core/numbers/number.hpp"

namespace dbcall {
namespace {

using enum Function;

// In the order of the enumeration.
constexpr FunctionInfo kFunctions[] = {
    {Add, "add", "+", 2, false},
    {Subtract, "subtract", "-", 2, false},
    {Multiply, "multiply", "*", 2, false},
    {Divide, "divide", "/", 2, true},
    {IntegerDivide, "integer_divide", "//", 2, true},
    {FloorDivide, "floor_divide", "div", 2, true},
    {Modulo, "modulo", "mod", 2, true},
    {Remainder, "remainder", "rem", 2, true},
    {Power, "power", "**", 2, true},
    {Identity, "identity", "+", 1, false},
    {Negate, "negate", "-", 1, false},
    {Abs, "abs", "abs", 1, false},
    {Sign, "sign", "sign", 1, false},
    {Min, "min", "min", 2, false},
    {Max, "max", "max", 2, false},
    {Gcd, "gcd", "gcd", 2, true},
    {Round, "round", "round", 1, false},
    {RoundToPlaces, "round_to_places", "round", 2, true},
    {Truncate, "truncate", "truncate", 1, false},
    {Floor, "floor", "floor", 1, false},
    {Ceiling, "ceiling", "ceiling", 1, false},
    {FractionalPart, "fractional_part", "float_fractional_part", 1, false},
    {Sqrt, "sqrt", "sqrt", 1, true},
    {Exp, "exp", "exp", 1, false},
    {Log, "log", "log", 1, true},
    {LogToBase, "log_to_base", "log", 2, true},
    {Log2, "log2", "log2", 1, true},
    {Sin, "sin", "sin", 1, false},
    {Cos, "cos", "cos", 1, false},
    {Tan, "tan", "tan", 1, false},
    {Asin, "asin", "asin", 1, true},
    {Acos, "acos", "acos", 1, true},
    {Atan, "atan", "atan", 1, false},
    {Atan2, "atan2", "atan2", 2, false},
    {Sinh, "sinh", "sinh", 1, false},
    {Cosh, "cosh", "cosh", 1, false},
    {Tanh, "tanh", "tanh", 1, false},
    {Asinh, "asinh", "asinh", 1, false},
    {Acosh, "acosh", "acosh", 1, true},
    {Atanh, "atanh", "atanh", 1, true},
    {CopySign, "copy_sign", "copysign", 2, false},
    {ShiftLeft, "shift_left", "<<", 2, true},
    {ShiftRight, "shift_right", ">>", 2, true},
    {BitAnd, "bit_and", "/\\", 2, true},
    {BitOr, "bit_or", "\\/", 2, true},
    {BitXor, "bit_xor", "xor", 2, true},
    {BitNot, "bit_not", "\\", 1, true},
    {MostSignificantBit, "most_significant_bit", "msb", 1, true},
    {Year, "year", "year", 1, true},
    {Month, "month", "month", 1, true},
    {Day, "day", "day", 1, true},
    {DaysBetween, "days_between", "days_between", 2, true},
};

static_assert([] {
  size_t index = 0;
  for (const FunctionInfo& entry : kFunctions) {
    if (static_cast<size_t>(entry.function) != index++) return false;
  }
  return index == static_cast<size_t>(DaysBetween) + 1;
}());

constexpr std::pair<std::string_view, Function> kSynonyms[] = {
    {"^", Power},        {"float", Identity}, {"integer", Round},
    {"atan", Atan2},     {"ceil", Ceiling},   {"float_integer_part", Truncate},
    {"trunc", Truncate}, {"plus", Add},
};

constexpr std::pair<std::string_view, double> kRealConstants[] = {
    {"pi", std::numbers::pi},
    {"e", std::numbers::e},
    {"inf", std::numeric_limits<double>::infinity()},
    {"infinite", std::numeric_limits<double>::infinity()},
    {"nan", std::numeric_limits<double>::quiet_NaN()},
    {"epsilon", std::numeric_limits<double>::epsilon()},
};

constexpr std::pair<std::string_view, int64_t> kIntegerConstants[] = {
    {"max_integer", std::numeric_limits<int64_t>::max()},
    {"min_integer", std::numeric_limits<int64_t>::min()},
    {"max_tagged_integer", Value::kMaxSmallInteger},
    {"min_tagged_integer", Value::kMinSmallInteger},
};

}  // namespace

std::span<const FunctionInfo> all_functions() { return kFunctions; }

const FunctionInfo& info(Function function) { return kFunctions[static_cast<size_t>(function)]; }

std::optional<Function> find_function(std::string_view name, size_t arity) {
  for (const FunctionInfo& entry : kFunctions) {
    if (entry.arity == arity && entry.name == name && entry.function < Year) return entry.function;
  }
  for (const auto& [synonym, function] : kSynonyms) {
    if (synonym == name && info(function).arity == arity) return function;
  }
  return std::nullopt;
}

std::optional<Value> find_constant(std::string_view name, Symbols& symbols) {
  for (const auto& [constant, real] : kRealConstants) {
    if (constant == name) return real_value(real, symbols);
  }
  for (const auto& [constant, integer] : kIntegerConstants) {
    if (constant == name) return integer_value(integer, symbols);
  }
  return std::nullopt;
}

}  // namespace dbcall
