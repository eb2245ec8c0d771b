#include <vector>

#include "core/relation.hpp"
#include "core/term.hpp"
#include "values.hpp"

namespace dbcall::testing {
namespace {

std::vector<Value> pair(int64_t first, int64_t second) {
  return {Value::small_integer(first), Value::small_integer(second)};
}

}  // namespace

TEST_CASE("a row set numbers distinct rows as they come") {
  RowSet set(2);
  for (uint32_t i = 0; i < 1000; ++i) REQUIRE(set.insert(pair(i, i % 7)) == std::pair(i, true));
  CHECK(set.insert(pair(15, 1)) == std::pair(15U, false));
  CHECK(set.find(pair(15, 2)) == RowSet::kAbsent);
  CHECK(std::move(set).release().size() == 1000);
}

TEST_CASE("rows may have no columns") {
  RowSet set(0);
  CHECK(set.insert({}).second);
  CHECK_FALSE(set.insert({}).second);
  CHECK(set.size() == 1);
}

TEST_CASE("an index finds rows in their order") {
  Relation rows(2);
  for (int i = 0; i < 10; ++i) rows.add(pair(i, i % 4));
  const std::vector<size_t> columns{1};
  const RowIndex index(rows, columns);
  const auto found = index.find(std::vector{Value::small_integer(1)});
  CHECK(std::vector(found.begin(), found.end()) == std::vector<uint32_t>{1, 5, 9});
  CHECK(index.find(std::vector{Value::null()}).empty());
}

TEST_CASE_FIXTURE(Values, "terms split into their parts") {
  TermArena arena;
  const std::vector<Term> parts{Term::variable(3), Term::leaf(value("a")), Term::variable(1), Term::variable(3)};
  CHECK(variables_of(arena.list(parts)) == std::vector<uint32_t>{3, 1});
  CHECK(conjuncts_of(arena.conjunction(parts)).size() == 4);
  CHECK(items_of(arena.list(parts)).value().size() == 4);
  CHECK_FALSE(items_of(arena.list(parts, Term::variable(0))));
  const Term renamed =
      arena.substitute(arena.list(parts), [](Term old) { return Term::variable(old.head.index() + 1); });
  CHECK(variables_of(renamed) == std::vector<uint32_t>{4, 2});
}

TEST_CASE_FIXTURE(Values, "a deep term becomes a value and comes back") {
  TermArena arena;
  Term term = Term::variable(0);
  for (int i = 0; i < 200000; ++i) term = arena.make(value("f"), {term, Term::leaf(Value::small_integer(i))});
  const Value packed = to_value(term, symbols);
  CHECK(to_value(arena.from_value(packed, symbols), symbols) == packed);
  CHECK_FALSE(symbols.is_ground(packed));
}

}  // namespace dbcall::testing
