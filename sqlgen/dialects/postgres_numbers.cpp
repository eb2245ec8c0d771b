#include "sqlgen/dialects/postgres_numbers.hpp"

#include <fmt/core.h>

#include <vector>

namespace dbcall::postgres_sql {
namespace {

// The way a double becomes a number everywhere: through its shortest text.
std::string from_double(const std::string& expression) { return "(" + expression + ")::float8::text::numeric"; }

// power() rounds, so only a small whole power, as a product, is exact.
std::string power(const std::string& base, const SqlValue& exponent) {
  constexpr int64_t kHighest = 6;
  const int64_t times =
      exponent.constant && exponent.constant->is_small_integer() ? exponent.constant->as_small_integer() : 0;
  if (times < 1 || times > kHighest) throw Untranslatable{};
  return "(" + joined(std::vector(static_cast<size_t>(times), base), " * ") + ")";
}

}  // namespace

std::string quotient(const std::string& a, const std::string& b) {
  return fmt::format("CASE WHEN mod({0}::numeric, {1}) = 0 THEN div({0}, {1}) ELSE {2} END", a, b,
                     from_double(fmt::format("({} + 0e-40) / {}", a, b)));
}

std::string_view integer_function(Function function) {
  switch (function) {
    case Function::IntegerDivide: return "div({0}, {1})";
    case Function::Remainder: return "mod({0}::numeric, {1})";
    case Function::Modulo: return "mod(mod({0}::numeric, {1}) + {1}, {1})";
    case Function::FloorDivide: return "div({0} - mod(mod({0}::numeric, {1}) + {1}, {1}), {1})";
    case Function::BitAnd: return "({0}::bigint & {1}::bigint)";
    case Function::BitOr: return "({0}::bigint | {1}::bigint)";
    case Function::BitXor: return "({0}::bigint # {1}::bigint)";
    default: return {};
  }
}

std::string number_function(Function function, const SqlValue& first, const SqlValue& second) {
  const std::string a = first.text + "::numeric";
  const std::string& b = second.text;
  switch (function) {
    case Function::Add:
    case Function::Subtract:
    case Function::Multiply: return fmt::format("({} {} {})", a, info(function).name, b);
    case Function::Divide: return "(" + quotient(first.text, b) + ")";
    case Function::Power: return power(a, second);
    case Function::Identity: return first.text;
    case Function::Negate: return "(-" + a + ")";
    case Function::Min:
    case Function::Max:
      // least and greatest would skip a null.
      return fmt::format("(CASE WHEN {0} {2} {1} THEN {0} WHEN {0} IS NOT NULL THEN {1} END)", a, b,
                         function == Function::Min ? "<" : ">");
    case Function::Abs:
    case Function::Sign:
    case Function::Round:
    case Function::Floor:
    case Function::Ceiling: return fmt::format("{}({})", info(function).name, a);
    case Function::Truncate: return "trunc(" + a + ")";
    case Function::FractionalPart: return fmt::format("({0} - trunc({0}))", a);
    case Function::RoundToPlaces:
      return second.whole ? fmt::format("round({}, {}::int)", a, b) : throw Untranslatable{};
    case Function::Log: return from_double("ln(" + a + "::float8)");
    case Function::LogToBase: return from_double(fmt::format("ln({}::float8) / ln({}::float8)", b, a));
    case Function::Sqrt:
    case Function::Exp:
    case Function::Sin:
    case Function::Cos:
    case Function::Tan:
    case Function::Asin:
    case Function::Acos:
    case Function::Atan: return from_double(fmt::format("{}({}::float8)", info(function).name, a));
    default: throw Untranslatable{};
  }
}

}  // namespace dbcall::postgres_sql
