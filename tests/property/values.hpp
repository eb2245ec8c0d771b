#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "property/random.hpp"

namespace dbcall::test {

// What a column or a variable holds, apart from null. Mixed is any constant; Compound may be a list or a term too.
enum class Kind : uint8_t { Integer, Decimal, Real, Text, Boolean, Date, Mixed, Compound };

inline bool is_number(Kind kind) { return kind <= Kind::Real; }
Kind common_kind(Kind a, Kind b);

Kind random_column_kind(Random& random);
std::string random_sql_type(Random& random, Kind kind);
// A literal that SQL and Prolog read alike. The choice is small, so that joins and tests often match.
std::string random_literal(Random& random, Kind kind);
// Always the same ones, and `other` unless it is empty.
std::vector<std::string> some_literals(Kind kind, const std::string& other);
// Mostly of this kind, but at times null or of another kind.
std::string random_constant(Random& random, Kind kind);

}  // namespace dbcall::test
