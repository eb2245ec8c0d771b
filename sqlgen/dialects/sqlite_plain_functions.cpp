#include "sqlgen/dialects/sqlite_plain_functions.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace dbcall {
namespace {

std::string_view pattern_of(Function function) {
  switch (function) {
    case Function::Add: return "({0} + {1})";
    case Function::Subtract: return "({0} - {1})";
    case Function::Multiply: return "({0} * {1})";
    case Function::Divide: return "(1.0 * {0} / {1})";
    case Function::IntegerDivide: return "({0} / {1})";
    case Function::FloorDivide: return "(({0} - ({0} % {1} + {1}) % {1}) / {1})";
    case Function::Modulo: return "(({0} % {1} + {1}) % {1})";
    case Function::Remainder: return "({0} % {1})";
    case Function::Power: return "pow({0}, {1})";
    case Function::Identity: return "(+{0})";
    case Function::Negate: return "(-{0})";
    case Function::RoundToPlaces: return "round({0}, {1})";
    case Function::Truncate: return "trunc({0})";
    case Function::FractionalPart: return "({0} - trunc({0}))";
    case Function::Log: return "ln({0})";
    case Function::LogToBase: return "(ln({1}) / ln({0}))";
    case Function::ShiftLeft: return "({0} << {1})";
    case Function::ShiftRight: return "({0} >> {1})";
    case Function::BitAnd: return "({0} & {1})";
    case Function::BitOr: return "({0} | {1})";
    case Function::BitXor: return "(({0} | {1}) - ({0} & {1}))";
    case Function::BitNot: return "(~{0})";
    case Function::Year: return "(substr({0}, 1, 4) + 0)";
    case Function::Month: return "(substr({0}, 6, 2) + 0)";
    case Function::Day: return "(substr({0}, 9, 2) + 0)";
    case Function::DaysBetween:
      return "(CAST(julianday(substr({1}, 1, 10)) - julianday(substr({0}, 1, 10)) AS INTEGER) + 0)";
    case Function::Gcd:
    case Function::CopySign:
    case Function::MostSignificantBit: throw Untranslatable{};
    default: return {};
  }
}

std::optional<int> scale_of(Function function, std::optional<int> first, std::optional<int> second) {
  if (function == Function::Negate || function == Function::Abs || function == Function::Identity) return first;
  if (!first || !second) return std::nullopt;
  if (function == Function::Multiply) return *first + *second;
  return function == Function::Add || function == Function::Subtract ? std::max(first, second) : std::nullopt;
}

}  // namespace

SqlValue plain_function(Function function, std::span<const SqlValue> arguments, SqlValue result) {
  const std::string& first = arguments.front().text;
  const std::string& second = arguments.back().text;
  const std::string_view pattern = pattern_of(function);
  result.text = pattern.empty()
                    ? fmt::format("{}({})", info(function).name, arguments.size() == 1 ? first : first + ", " + second)
                    : fmt::format(fmt::runtime(pattern), first, second);
  result.scale = scale_of(function, arguments.front().scale, arguments.back().scale);
  if (arguments.size() == 2) result.text = rounded_to_scale(result.text, result.scale);
  return result;
}

std::string rounded_to_scale(const std::string& expression, std::optional<int> scale) {
  constexpr int kMostPlaces = 12;
  return scale && *scale > 0 && *scale <= kMostPlaces ? fmt::format("round({}, {})", expression, *scale) : expression;
}

std::string glob_of(std::string_view like_pattern) {
  std::string glob;
  for (size_t i = 0; i < like_pattern.size(); ++i) {
    const bool escaped = like_pattern[i] == '\\' && i + 1 < like_pattern.size();
    const char c = like_pattern[escaped ? ++i : i];
    if (c == '*' || c == '?' || c == '[') {
      glob += {'[', c, ']'};
    } else {
      glob += !escaped && c == '%' ? '*' : !escaped && c == '_' ? '?' : c;
    }
  }
  return glob;
}

std::string glob_expression(const std::string& like_pattern) {
  std::string glob = like_pattern;
  for (const char* swap : {"'[', '[[]'", "'*', '[*]'", "'?', '[?]'", "'%', '*'", "'_', '?'"}) {
    glob = fmt::format("replace({}, {})", glob, swap);
  }
  return glob;
}

std::string text_literal(std::string_view text) {
  // Halved at its control characters, since SQLite limits the depth of an expression.
  const auto is_control = [](char c) { return static_cast<unsigned char>(c) < ' ' || c == '\x7f'; };
  std::vector<size_t> controls;
  for (size_t at = 0; at < text.size(); ++at) {
    if (is_control(text[at])) controls.push_back(at);
  }
  if (controls.empty()) return in_quotes(text, '\'');
  const size_t middle = controls[controls.size() / 2];
  return fmt::format("({} || char({}) || {})", text_literal(text.substr(0, middle)), static_cast<int>(text[middle]),
                     text_literal(text.substr(middle + 1)));
}

}  // namespace dbcall
