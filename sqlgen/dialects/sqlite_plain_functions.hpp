#pragma once

#include <span>
#include <string>

#include "core/numbers/arithmetic.hpp"
#include "sqlgen/sql_value.hpp"

namespace dbcall {

// The nearest that SQLite comes, with its own functions, to those that dbcall registers.

// `result` says what kinds the function gives.
SqlValue plain_function(Function function, std::span<const SqlValue> arguments, SqlValue result);
// Removes the noise that floating point adds to a result with a known number of decimal places.
std::string rounded_to_scale(const std::string& expression, std::optional<int> scale);
std::string glob_of(std::string_view like_pattern);
std::string glob_expression(const std::string& like_pattern);
// It means the same in a database of any encoding.
std::string text_literal(std::string_view text);

}  // namespace dbcall
