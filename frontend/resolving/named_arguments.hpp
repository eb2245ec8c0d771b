#pragma once

#include <functional>

#include "frontend/resolving/schema_index.hpp"

namespace dbcall {

// A goal by column names on a predicate, as a goal by position and the tests that follow it.
struct PlacedArguments {
  Term goal;
  std::vector<Term> tests;
};
PlacedArguments place_arguments(Term goal, const NameIndex& columns, const std::function<Term()>& fresh_variable,
                                TermArena& arena, Symbols& symbols);

// The same for the head of a clause, which has no tests. Without `fresh_variable` it must name every column.
Term head_by_position(Term head, const NameIndex& columns, const std::function<Term()>& fresh_variable,
                      TermArena& arena, Symbols& symbols);

}  // namespace dbcall
