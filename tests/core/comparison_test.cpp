#include "core/comparison.hpp"

#include <vector>

#include "core/dates.hpp"
#include "values.hpp"

namespace dbcall::testing {

TEST_CASE_FIXTURE(Values, "the standard order") {
  const auto term = [&](const char* name, std::vector<Value> arguments) {
    return symbols.compound(value(name), arguments);
  };
  std::vector<Value> order{Value::variable(0), Value::variable(1)};
  for (const char* text :
       {"null", "-Infinity", "-1e30", "-1.5", "0", "1e-300", "1e-23", "1", "1e18", "Infinity", "NaN"}) {
    order.push_back(value(text));
  }
  order.push_back(Value::empty_list());
  for (const char* text : {"", "Z", "a", "ab", "Ä"}) order.push_back(value(text));
  order.push_back(term("z", {value("9")}));
  order.push_back(term("a", {value("1"), value("2")}));
  order.push_back(term("a", {value("1"), term("f", {value("1")})}));
  order.push_back(term("b", {value("0"), value("0")}));
  for (size_t i = 0; i < order.size(); ++i) {
    for (size_t j = 0; j < order.size(); ++j)
      REQUIRE(compare_standard(order[i], order[j], symbols) == (i > j) - (i < j));
  }
}

TEST_CASE_FIXTURE(Values, "comparisons across kinds") {
  const auto test = [&](const char* left, const char* name, const char* right) {
    return holds(find_comparison(name).value(), value(left), value(right), symbols);
  };
  CHECK(test("a", "<", "b"));
  CHECK(test("2", "=<", "2.0"));
  CHECK(test("1", "=\\=", "a"));
  CHECK(test("1", "@<", "a"));
  CHECK(test("null", "==", "null"));
  CHECK_FALSE(test("1", "<", "a"));
  CHECK_FALSE(test("null", "=:=", "null"));
  CHECK_FALSE(test("null", "=\\=", "1"));
  CHECK_FALSE(test("1", "like", "%"));
}

TEST_CASE("like") {
  CHECK(matches_like("Äpfel", "_pfel"));
  CHECK(matches_like("abcabd", "%ab_"));
  CHECK(matches_like("", "%%"));
  CHECK(matches_like("a%b", "a\\%b"));
  CHECK(matches_like("a\\", "a\\"));
  CHECK_FALSE(matches_like("axb", "a\\_b"));
  CHECK_FALSE(matches_like("Ä", "%__"));
  CHECK_FALSE(matches_like("Banana", "b%"));
  CHECK_FALSE(matches_like(std::string(2000, 'a'), "%a%a%a%a%a%a%a%b"));
}

TEST_CASE("dates") {
  CHECK(days_since_epoch(parse_date("1969-12-31T10:00").value()) == -1);
  for (const char* text : {"2023-02-29", "2024-13-01", "2024-1-01", "2024-01-011", "2024-01-01 x", "0000-01-01", ""}) {
    CHECK_FALSE(parse_date(text));
  }
  CHECK(canonical_timestamp("2024-03-01T00:30+02") == "2024-02-29 22:30:00");
  CHECK(canonical_timestamp("2024-12-31 23:00:01.500-01:30") == "2025-01-01 00:30:01.5");
  CHECK(canonical_timestamp("2024-03-01 09:30:00.000Z") == "2024-03-01 09:30:00");
  for (const char* text : {"2024-03-01", "2024-03-01 24:00", "2024-03-01 09:30:00.", "2024-03-01 09:30+2"}) {
    CHECK_FALSE(canonical_timestamp(text));
  }
}

}  // namespace dbcall::testing
