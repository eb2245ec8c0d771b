#pragma once

#include <optional>
#include <vector>

#include "core/changes.hpp"
#include "frontend/linking/goal_maker.hpp"
#include "frontend/resolving/resolver.hpp"

namespace dbcall {

// `+Row`, `-Row` or `update(Row, Assignments)`, in an action or as an event.
struct UpdateGoal {
  enum class Kind : uint8_t { Insert, Delete, Modify };
  Kind kind = Kind::Insert;
  Term row;               // with its label, whether that stood before the sign or after it
  Term assignments = {};  // of a Modify
};
// By its shape alone. A home, as in `Label:call(+Row)`, becomes `Label:call(Row)`.
std::optional<UpdateGoal> as_update(Term goal, TermArena& arena);

// One thing that the Row of an update or an event may mean.
struct RowPattern {
  struct Cell {
    size_t column = 0;
    Term value;
  };
  Base base;                // a predicate need not be dynamic
  std::vector<Cell> cells;  // ascending, each column at most once. They unify with the row's values
  Term choice;              // holds where the Row means this: it binds or tests a variable label. Mostly `true`
  Term guard;               // the rest, to run once the cells are bound: tests on columns, and foreign keys followed
};

// One pattern, or one for each database or column that a variable may name. Throws Failure if the Row is wrong.
std::vector<RowPattern> row_patterns(Term row, const Resolver& resolver, const LinkScope& scope);

// The `[Column: Value, ...]` of update/2, in the order of the columns. Throws Failure if it is wrong.
std::vector<RowPattern::Cell> assigned_cells(Term assignments, const Base& base, const Resolver& resolver);

// `label:name(Value, ...)`, for messages. A cell that is a variable is left out or written `_`.
std::string row_text(const Base& base, Row row, Symbols& symbols);
// `label:name` or `name/2`.
std::string base_text(const Base& base, Symbols& symbols);

}  // namespace dbcall
