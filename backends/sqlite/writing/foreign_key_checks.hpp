#pragma once

#include "backends/sqlite/writing/layouts.hpp"

namespace dbcall::sqlite {

// Enforces foreign keys for the keys that writes have touched. SQLite's own check only counts, so the repair of an old
// violation would hide a new one; and it names no row.
class ForeignKeyChecks {
 public:
  ForeignKeyChecks(Connection& connection, Symbols& symbols) : connection_(connection), symbols_(symbols) {}

  // The columns that `note` looks at.
  static writing::Columns columns_of(const TableLayout& layout);
  // Rows of stored values.
  void note(const TableLayout& layout, std::optional<Row> before, std::optional<Row> after, Position position);
  // Of what has been noted. The deferred keys are put by.
  void check_immediate();
  void check_deferred();

  void mark() { marks_.push_back(deferred_.size()); }
  void roll_back_to_mark();
  void drop_mark() { marks_.pop_back(); }

 private:
  // Keys that a child has gained or a parent has lost.
  struct Suspects {
    Link link;
    RowSet keys;
    Position position;
  };

  void suspect(const Link& link, const writing::Columns& columns, Row row, std::optional<Row> other, Position position);
  void check(const Suspects& suspects);
  void refuse_orphan(const Suspects& suspects, const Relation& missing, size_t first, size_t count);

  Connection& connection_;
  Symbols& symbols_;
  std::vector<std::pair<const Link*, Suspects>> fresh_;
  std::vector<Suspects> deferred_;
  std::vector<size_t> marks_;
  std::vector<Value> picked_;
};

}  // namespace dbcall::sqlite
