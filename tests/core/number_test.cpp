#include "core/numbers/number.hpp"

#include <bit>
#include <cmath>
#include <random>

#include "core/diagnostics.hpp"
#include "core/numbers/decimal.hpp"
#include "values.hpp"

namespace dbcall::testing {

TEST_CASE_FIXTURE(Values, "every spelling of a number is one word") {
  for (const char* text : {"2.0", "2.000000000000000000000000", "+2", "0.2e1", "200E-2", "002"}) {
    CHECK(value(text) == Value::small_integer(2));
  }
  CHECK(value("-0.0") == Value::small_integer(0));
  CHECK(value("0.10") == real_value(0.1, symbols));
  CHECK(value("1e20") == value("100000000000000000000"));
  CHECK(value("9223372036854775807") == integer_value(INT64_MAX, symbols));
}

TEST_CASE_FIXTURE(Values, "a number is long only if it must be") {
  CHECK(value("1152921504606846975").is_small_integer());
  CHECK(value("-1152921504606846976").is_small_integer());
  CHECK(value("1152921504606846976").is(Value::Indexed::LongNumber));
  CHECK(value("-0.00000099999999999999999").is_small_fraction());
  CHECK(value("1e-24").is(Value::Indexed::LongNumber));
  CHECK(value("1.00000000000000001").is(Value::Indexed::LongNumber));
}

TEST_CASE_FIXTURE(Values, "numbers print as they read") {
  for (const char* text : {"0", "-7", "0.5", "-12.25", "0.0000001", "12345678901234567890.0123456789", "1.0e+300",
                           "-1.5e-30", "99999999999999999999999999999999999999", "1.0e+38", "5.0e-324", "Infinity",
                           "-Infinity", "NaN", "-0.00000099999999999999999"}) {
    REQUIRE(value(text).is_number());
    CHECK(show(value(text)) == text);
  }
}

TEST_CASE_FIXTURE(Values, "malformed and oversized numbers") {
  for (const char* text : {"", "-", "1.", ".5", "1e", "1e+", "1 ", " 1", "0x10", "--1", "+-1", "inf"}) {
    CHECK_FALSE(parse_number(text, symbols));
  }
  CHECK_THROWS_AS(value("123456789012345678901234567890123456789"), ValueError);
  CHECK_THROWS_AS(value("1e309"), ValueError);
  CHECK_THROWS_AS(value("1e99999999999999999999"), ValueError);
  CHECK(show(value("1e-400")) == "0");
  CHECK(show(value("0.999999999999999999999999999999999999995")) == "1");
}

TEST_CASE_FIXTURE(Values, "a double is its shortest decimal") {
  CHECK(show(real_value(0.1 + 0.2, symbols)) == "0.30000000000000004");
  CHECK(show(real_value(-0.0, symbols)) == "0");
  CHECK(show(real_value(4611686018427387904.0, symbols)) == "4611686018427388000");
  CHECK_FALSE(to_exact_double(value("9007199254740993"), symbols));
  std::mt19937_64 random(1);
  for (int i = 0; i < 20000; ++i) {
    const double short_real = static_cast<double>(random() % 100000000000) / std::pow(10, random() % 9);
    const double real = i % 2 == 0 ? std::bit_cast<double>(random()) : short_real;
    if (std::isnan(real)) continue;
    const Value number = real_value(real, symbols);
    REQUIRE(number == pack_number(decimal::from_double(real), symbols));
    REQUIRE(to_exact_double(number, symbols) == real);
    REQUIRE(value(show(number)) == number);
  }
}

TEST_CASE_FIXTURE(Values, "integers convert only if they fit") {
  CHECK(to_int64(value("-9223372036854775808"), symbols) == INT64_MIN);
  CHECK_FALSE(to_int64(value("9223372036854775808"), symbols));
  CHECK_FALSE(to_int64(value("1.5"), symbols));
  CHECK(is_integer(value("1e300"), symbols));
  CHECK_FALSE(is_integer(value("Infinity"), symbols));
  CHECK_FALSE(is_integer(value("abc"), symbols));
}

}  // namespace dbcall::testing
