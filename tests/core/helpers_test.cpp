#include <string>
#include <vector>

#include "core/comparison.hpp"
#include "core/sequences.hpp"
#include "core/term.hpp"
#include "core/text.hpp"
#include "values.hpp"

namespace dbcall::testing {

TEST_CASE("texts are joined as lists and as words") {
  using Texts = std::vector<std::string>;
  CHECK(joined(Texts{"", "b"}, "|") == "|b");
  CHECK(in_words(Texts{}).empty());
  CHECK(in_words(Texts{"a"}) == "a");
  CHECK(in_words(Texts{"a", "b", "a"}, "or") == "a, b or a");
  CHECK(counted(0, "row") + counted(1, "row") == "0 rows1 row");
  CHECK(in_quotes("it's \"x\"", '\'') == "'it''s \"x\"'");
}

TEST_CASE("a short list keeps each item once, in the order they came") {
  std::vector<size_t> items = first_columns(2);
  for (const size_t item : {5, 1, 5, 3}) add_once(items, item);
  CHECK(items == std::vector<size_t>{0, 1, 5, 3});
  CHECK(place_of(size_t{3}, items) == 3);
  CHECK(place_of(size_t{4}, items) == items.size());
}

TEST_CASE_FIXTURE(Values, "rows come in the standard order, and a row before those that it begins") {
  const Value two = Value::small_integer(2);
  const std::vector<std::vector<Value>> rows{{},         {Value::null(), two},     {two},
                                             {two, two}, {two, symbols.atom("a")}, {Value::small_integer(10)}};
  for (size_t i = 0; i < rows.size(); ++i) {
    for (size_t j = 0; j < rows.size(); ++j) CHECK(row_precedes(rows[i], rows[j], symbols) == (i < j));
  }
}

TEST_CASE_FIXTURE(Values, "the parts of a term are tried from left to right, until one holds") {
  TermArena arena;
  const Term closure = arena.make(symbols.atom("f"), {arena.make(symbols.atom("g"), {Term::leaf(symbols.atom("a"))})});
  const Term term = arena.extended(closure, std::vector{Term::leaf(symbols.atom("b")), Term::variable(0), closure});
  std::string seen;
  CHECK(any_part(term, [&](Term part) {
    if (!part.is_variable()) seen += symbols.text(part.head);
    return part.is_variable();
  }));
  CHECK(seen == "fgab");
}

}  // namespace dbcall::testing
