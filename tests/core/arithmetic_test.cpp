#include "core/numbers/arithmetic.hpp"

#include <random>
#include <vector>

#include "core/aggregation.hpp"
#include "core/diagnostics.hpp"
#include "core/numbers/decimal.hpp"
#include "values.hpp"

namespace dbcall::testing {
namespace {

constexpr const char* kNines = "99999999999999999999999999999999999999";

struct Calculator : Values {
  using Texts = std::vector<std::string_view>;

  std::string run(Function function, const Texts& texts) {
    std::vector<Value> arguments;
    for (const std::string_view text : texts) arguments.push_back(value(text));
    try {
      return show(apply(function, arguments, symbols));
    } catch (const ValueError& error) {
      constexpr const char* kKinds[] = {"zero divisor", "undefined",   "integer overflow", "float overflow",
                                        "not number",   "not integer", "not date"};
      return kKinds[static_cast<size_t>(error.kind)];
    }
  }
  std::string call(std::string_view name, const Texts& texts) {
    return run(find_function(name, texts.size()).value(), texts);
  }
  std::string aggregate(Aggregation aggregation, const Texts& texts) {
    Accumulator accumulator(aggregation);
    for (const std::string_view text : texts) accumulator.add(value(text), symbols);
    const std::optional<Value> result = accumulator.result(symbols);
    return result ? show(*result) : "nothing";
  }
};

}  // namespace

TEST_CASE_FIXTURE(Calculator, "sums and products are exact to 38 digits") {
  CHECK(call("+", {"0.1", "0.2"}) == "0.3");
  CHECK(call("-", {"1.25", "0.25"}) == "1");
  CHECK(call("+", {"9223372036854775807", "1"}) == "9223372036854775808");
  CHECK(call("*", {"9223372036854775807", "-9223372036854775807"}) == "-85070591730234615847396907784232501249");
  CHECK(call("+", {"1", "5e-38"}) == "1.0000000000000000000000000000000000001");
  CHECK(call("-", {"-1", "4e-38"}) == "-1");
  CHECK(call("+", {kNines, "1"}) == "integer overflow");
  CHECK(call("*", {"1e19", "1e19"}) == "integer overflow");
  CHECK(call("*", {kNines, "1.5"}) == "1.5e+38");
  CHECK(call("+", {"1e300", "1"}) == "1.0e+300");
  CHECK(call("*", {"1e300", "1e10"}) == "float overflow");
  CHECK(call("*", {"1e-300", "1e-300"}) == "0");
  CHECK(call("-", {"Infinity", "Infinity"}) == "NaN");
}

TEST_CASE_FIXTURE(Calculator, "a quotient is whole or the nearest double") {
  CHECK(call("/", {"1", "3"}) == "0.3333333333333333");
  CHECK(call("/", {"0.3", "0.2"}) == "1.5");
  CHECK(call("/", {"0.3", "-0.1"}) == "-3");
  CHECK(call("/", {kNines, "3"}) == "33333333333333333333333333333333333333");
  CHECK(call("/", {"-1e30", "3e30"}) == "-0.3333333333333333");
  CHECK(call("/", {"1", "1e-300"}) == "1.0e+300");
  CHECK(call("/", {"1e-300", "1e23"}) == "1.0e-323");
  CHECK(call("/", {"1e300", "3e-300"}) == "float overflow");
  CHECK(call("/", {"0", "0"}) == "zero divisor");
}

TEST_CASE_FIXTURE(Calculator, "functions on integers") {
  CHECK(call("//", {"-7", "2"}) == "-3");
  CHECK(call("div", {"-7", "2"}) == "-4");
  CHECK(call("mod", {"7", "-2"}) == "-1");
  CHECK(call("rem", {"7", "-2"}) == "1");
  CHECK(call("mod", {"-1e30", "7"}) == "6");
  CHECK(call("mod", {"7", "0"}) == "zero divisor");
  CHECK(call("mod", {"7.5", "2"}) == "not integer");
  CHECK(call("gcd", {"-1e30", "48"}) == "16");
  CHECK(call("<<", {"1", "100"}) == "1267650600228229401496703205376");
  CHECK(call("<<", {"1", "1e15"}) == "integer overflow");
  CHECK(call(">>", {"-1e30", "500"}) == "-1");
  CHECK(call("\\", {"5"}) == "-6");
  CHECK(call("msb", {"1000"}) == "9");
}

TEST_CASE_FIXTURE(Calculator, "powers") {
  CHECK(call("**", {"2", "100"}) == "1267650600228229401496703205376");
  CHECK(call("^", {"2", "200"}) == "integer overflow");
  CHECK(call("**", {"2", "1e30"}) == "integer overflow");
  CHECK(call("**", {"-1", "1000000000001"}) == "-1");
  CHECK(call("**", {"0.5", "1e30"}) == "0");
  CHECK(call("**", {"1.05", "360"}) == "42476396.408680020395604158953185416679");
  CHECK(call("**", {"2", "-1"}) == "0.5");
  CHECK(call("**", {"4", "0.5"}) == "2");
  CHECK(call("**", {"0", "0"}) == "1");
  CHECK(call("**", {"0", "-1"}) == "zero divisor");
  CHECK(call("**", {"-8", "0.5"}) == "undefined");
}

TEST_CASE_FIXTURE(Calculator, "rounding is exact, and half goes away from zero") {
  CHECK(call("round", {"2.675", "2"}) == "2.68");
  CHECK(call("round", {"1250", "-2"}) == "1300");
  CHECK(call("round", {"0", "-2"}) == "0");
  CHECK(call("round", {"1.5", "0.5"}) == "not integer");
  CHECK(call("integer", {"-2.5"}) == "-3");
  CHECK(call("floor", {"-1e-300"}) == "-1");
  CHECK(call("ceiling", {"1.01"}) == "2");
  CHECK(call("truncate", {"-1.9"}) == "-1");
  CHECK(call("float_fractional_part", {"-1.9"}) == "-0.9");
}

TEST_CASE_FIXTURE(Calculator, "null, text and domains") {
  for (const FunctionInfo& entry : all_functions()) {
    CHECK(run(entry.function, entry.arity == 1 ? Texts{"null"} : Texts{"abc", "null"}) == "null");
  }
  CHECK(call("+", {"abc", "1"}) == "not number");
  CHECK(call("min", {"b", "a"}) == "a");
  CHECK(call("max", {"1", "a"}) == "not number");
  CHECK(call("sqrt", {"-1"}) == "undefined");
  CHECK(call("log", {"0"}) == "undefined");
  CHECK(call("exp", {"1000"}) == "float overflow");
  CHECK(run(Function::Month, {"2024-02-29 10:00:00"}) == "2");
  CHECK(run(Function::DaysBetween, {"2024-02-28 23:59", "2024-03-01"}) == "2");
  CHECK(run(Function::Year, {"2023-02-29"}) == "not date");
  CHECK_FALSE(find_function("year", 1));
}

TEST_CASE_FIXTURE(Calculator, "the fast paths agree with the general ones") {
  using enum decimal::IntegerOperation;
  std::mt19937_64 random(2);
  const auto any = [&](int most_places) {
    const int64_t units = static_cast<int64_t>(random()) >> (random() % 62);
    return decimal::make(units, -static_cast<int>(random() % (most_places + 1)));
  };
  const auto agree = [&](Function function, const Number& x, const Number& y, const Number& expected) {
    const Value arguments[] = {pack_number(x, symbols), pack_number(y, symbols)};
    return apply(function, arguments, symbols) == pack_number(expected, symbols);
  };
  for (int i = 0; i < 5000; ++i) {
    const Number x = any(25), y = any(25), m = any(0), n = any(0);
    if (decimal::is_zero(y) || decimal::is_zero(n)) continue;
    REQUIRE(agree(Function::Subtract, x, y, decimal::add(x, decimal::negate(y))));
    REQUIRE(agree(Function::Multiply, x, y, decimal::multiply(x, y)));
    REQUIRE(agree(Function::Divide, x, y, decimal::divide(x, y)));
    REQUIRE(agree(Function::Modulo, m, n, decimal::on_integers(Modulo, m, n)));
    REQUIRE(agree(Function::FloorDivide, m, n, decimal::on_integers(FloorQuotient, m, n)));
    REQUIRE(agree(Function::BitAnd, m, n, decimal::on_integers(And, m, n)));
    REQUIRE(agree(Function::BitXor, m, n, decimal::on_integers(Xor, m, n)));
  }
}

TEST_CASE_FIXTURE(Calculator, "aggregates skip nulls") {
  using enum Aggregation;
  CHECK(aggregate(Count, {"null", "a"}) == "2");
  CHECK(aggregate(Sum, {"null"}) == "0");
  CHECK(aggregate(Sum, {"0.1", "null", "0.2", "9223372036854775807"}) == "9223372036854775807.3");
  CHECK(aggregate(Sum, Texts(20, "1000000000000000000")) == "20000000000000000000");
  CHECK(aggregate(Sum, {"1e-20", "1e10"}) == "10000000000.00000000000000000001");
  CHECK(aggregate(Average, {"1", "null", "2"}) == "1.5");
  CHECK(aggregate(Average, {"null"}) == "nothing");
  CHECK(aggregate(Min, {"b", "null", "a"}) == "a");
  CHECK(aggregate(Max, {"b", "7"}) == "b");
  CHECK(aggregate(Max, {}) == "nothing");
  CHECK_THROWS_AS(aggregate(Sum, {"a"}), ValueError);
}

}  // namespace dbcall::testing
