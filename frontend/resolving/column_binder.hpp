#pragma once

#include "frontend/resolving/resolver.hpp"
#include "frontend/resolving/schema_index.hpp"

namespace dbcall {

// Matches the arguments of a goal with the columns of its table. Throws Failure where they do not fit.
class ColumnBinder {
 public:
  ColumnBinder(TableRef table, SchemaIndex& index, Symbols& symbols, size_t depth = 0);

  TableGoal bind(Term goal);
  // How many of its arguments are column forms that name a column.
  size_t count_named_columns(Term goal) const;

 private:
  void bind_by_position(Term goal);
  void bind_by_name(Term argument);
  void bind_value(size_t column, Term value);
  const ForeignKey* key_to(size_t column, Term target) const;
  bool follow_key(size_t column, Term target);
  size_t column_named(Term name) const;
  void check_not_date(size_t column, Term value) const;
  [[noreturn]] void refuse_argument(Term argument) const;
  [[noreturn]] void refuse_compound(size_t column, Term value) const;

  std::string_view text_of(Term name) const;
  std::string table_spelling(const std::string& name) const;
  std::string column_spelling(size_t column) const;
  std::string column_list() const;

  const Table& table_;
  const NameIndex& columns_;
  SchemaIndex& index_;
  Symbols& symbols_;
  size_t depth_;  // how many foreign keys led here
  TableGoal result_;
};

}  // namespace dbcall
