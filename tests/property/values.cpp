#include "property/values.hpp"

namespace dbcall::test {

Kind common_kind(Kind a, Kind b) {
  if (a == b) return a;
  return a == Kind::Compound || b == Kind::Compound ? Kind::Compound : Kind::Mixed;
}

Kind random_column_kind(Random& random) {
  return random.pick<Kind>({Kind::Integer, Kind::Integer, Kind::Integer, Kind::Text, Kind::Text, Kind::Text,
                            Kind::Decimal, Kind::Real, Kind::Boolean, Kind::Date});
}

std::string random_sql_type(Random& random, Kind kind) {
  switch (kind) {
    case Kind::Integer: return random.word({"INTEGER", "INTEGER", "BIGINT", "SMALLINT"});
    case Kind::Decimal: return "NUMERIC(8, 2)";
    case Kind::Real: return "DOUBLE PRECISION";
    case Kind::Boolean: return "BOOLEAN";
    case Kind::Date: return "DATE";
    default: return random.word({"TEXT", "TEXT", "VARCHAR(20)"});
  }
}

std::string random_literal(Random& random, Kind kind) {
  switch (kind) {
    case Kind::Integer: return random.word({"0", "1", "1", "2", "2", "3", "4", "7", "-2"});
    case Kind::Decimal: return random.word({"0", "0.1", "0.2", "0.3", "1", "2", "2.5", "-1.25"});
    // Binary fractions: arithmetic on them is exact in floating point too, so tests on its results agree.
    case Kind::Real: return random.word({"0.0", "0.5", "1.0", "2.0", "2.5", "-1.25"});
    case Kind::Boolean: return random.word({"true", "false"});
    case Kind::Date: return random.word({"'2023-12-31'", "'2024-01-01'", "'2024-02-29'", "'2024-03-01'"});
    case Kind::Text:
      if (random.percent(60)) return random.word({"'a'", "'A'", "'b'", "'B'"});
      return random.word(
          {"''", "'7'", "'007'", "'2.5'", "'null'", "'a_b'", "'a%'", "'a '", "'Äb'", "'it''s'", "'2024-01-01'"});
    default: return random_literal(random, random_column_kind(random));
  }
}

std::vector<std::string> some_literals(Kind kind, const std::string& other) {
  constexpr size_t kLiterals = 8;
  Random random(1);
  std::vector<std::string> literals(other.empty() ? 0 : 2, other);
  while (literals.size() < kLiterals) literals.push_back(random_literal(random, kind));
  return literals;
}

std::string random_constant(Random& random, Kind kind) {
  if (random.percent(5)) return "null";
  return random_literal(random, random.percent(10) ? Kind::Mixed : kind);
}

}  // namespace dbcall::test
