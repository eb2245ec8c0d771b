#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "frontend/resolving/resolver.hpp"

namespace dbcall::why {

struct Part;
using Parts = std::vector<Part>;

// A goal of a body, rewritten so that the bindings of a solution tell how it was solved: a table goal also gives the
// key of its row, and a choice binds a marker to the number of the branch that it took.
struct Part {
  enum class Kind : uint8_t {
    Goal,
    Row,
    Silent,  // nothing that the user wrote
    Or,      // its branches
    If,      // condition, then, else; the marker is 0 for then
    Scope,   // one branch, within once/1, limit/2 or the like
  };

  Kind kind = Kind::Goal;
  Term goal;
  // As written; for an If, the condition. For a Row, its values: in `-(...)` if they came by position, else `:(...)`.
  Term shown = {};
  std::vector<Parts> branches = {};
  uint32_t marker = 0;
  TableRef table = {};
  std::vector<size_t> columns = {};  // of a Row, one for each argument
};

// A clause, or a goal within one, in parts. Its variables are the clause's, then those that the parts add.
struct Body {
  Term head;
  Parts parts = {};
  uint32_t own_variables = 0;
  uint32_t width = 0;
  std::vector<std::string_view> names = {};
  Term written = {};
  Position position = kNowhere;
  bool is_clause = false;  // of a predicate, and not what a meta-call stands for
  bool is_made = false;    // at run time, so nobody wrote it

  Term fresh() { return Term::variable(width++); }
};

// `Head :- Goal`, whose variables are numbered below `variable_count`.
Body body_of(Term head, Term goal, uint32_t variable_count, std::span<const std::string_view> names,
             const Resolver& resolver, TermArena& arena);

Term conjunction_of(std::span<const Part> parts, TermArena& arena);
// The table goal of a Row, with other values in its columns.
Term row_goal(const Part& row, std::span<const Term> values, Symbols& symbols, TermArena& arena);
// The number of parts before the first cut, if there is one.
std::optional<size_t> guard_length(std::span<const Part> parts);

}  // namespace dbcall::why
