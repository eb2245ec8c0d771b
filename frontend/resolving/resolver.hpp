#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/comparison.hpp"
#include "core/schema.hpp"
#include "frontend/library.hpp"
#include "frontend/program.hpp"
#include "frontend/resolving/schema_index.hpp"
#include "frontend/resolving/source_set.hpp"

namespace dbcall {

// A goal on a table, with its names looked up.
struct TableGoal {
  // `column: Value`, `column = Value` and an argument by position have no comparison: they unify.
  struct Argument {
    size_t column = 0;
    Term value;
    std::optional<Comparison> comparison;  // Different for \=
  };
  struct Link;

  TableRef table;
  std::vector<Argument> arguments;  // as written; a column may come more than once
  std::vector<Link> links;
  bool by_position = false;
  Position position = kNowhere;
};

// `column: target(...)`, which follows a foreign key.
struct TableGoal::Link {
  std::vector<size_t> columns;
  std::vector<size_t> target_columns;
  TableGoal target;
};

// Its own table and those that its links lead to, each once.
std::vector<TableRef> tables_of(const TableGoal& goal);

class Limits;
class Linker;

// Decides what a goal calls. Rules come first, then the library, then tables; but a goal with column names or a
// label reaches a table that is named like a library predicate.
class Resolver {
 public:
  Resolver(const Program& program, const Library& library, SourceSet sources, Symbols& symbols,
           const Limits* limits = nullptr);
  ~Resolver();
  Resolver(const Resolver&) = delete;
  Resolver& operator=(const Resolver&) = delete;

  // The predicate with plain goals in its bodies; see Linker. Null if the rules do not define it.
  const Predicate* predicate(PredicateKey key) const;

  // Nothing if the goal is not on a table. Throws Failure if it is on one and is wrong: an unknown label or
  // column, a wrong arity, a name that matches twice. Asks no catalog about a rule or a plain library goal.
  std::optional<TableGoal> table_goal(Term goal) const;
  // The same, but nothing for a goal that is wrong or is yet to be linked.
  std::optional<TableGoal> plain_table_goal(Term goal) const;
  // The error for a goal that nothing defines, with the nearest predicate or table.
  Problem unknown(Term goal) const;
  // The error for a rule that has a table's name and arity.
  std::optional<Problem> clash(const Predicate& predicate) const;

  // As it was written.
  const Program& program() const { return program_; }
  const Library& library() const { return library_; }
  const std::vector<Catalog*>& catalogs() const { return sources_.catalogs; }
  const std::vector<AbsentSource>& absent_sources() const { return sources_.absent; }
  Linker& linker() const { return *linker_; }
  Symbols& symbols() const { return symbols_; }
  const Limits* limits() const { return limits_; }
  // For work that goes from rule to rule. Throws Stopped, which names this one. predicate() calls it.
  void check_limits(PredicateKey key) const;

 private:
  std::optional<TableGoal> labelled_goal(Term label, Term goal) const;
  bool names_columns(Term goal, bool is_rule) const;

  const Program& program_;
  const Library& library_;
  SourceSet sources_;
  Symbols& symbols_;
  const Limits* limits_;
  std::unique_ptr<SchemaIndex> index_;  // filled as names are asked for
  std::unique_ptr<Linker> linker_;
};

}  // namespace dbcall
