#pragma once

#include <string>
#include <string_view>

#include "core/numbers/arithmetic.hpp"
#include "sqlgen/sql_value.hpp"

// dbcall's arithmetic in PostgreSQL's.
namespace dbcall::postgres_sql {

std::string quotient(const std::string& a, const std::string& b);
// A pattern for its two arguments; empty unless the function is defined only on integers.
std::string_view integer_function(Function function);
// Any other. One that takes a single argument gets it twice. Throws Untranslatable.
std::string number_function(Function function, const SqlValue& first, const SqlValue& second);

}  // namespace dbcall::postgres_sql
