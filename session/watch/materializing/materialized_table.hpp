#pragma once

#include "engine/active/transaction.hpp"
#include "session/goal_context.hpp"
#include "session/watch/materializing/table_definition.hpp"

namespace dbcall::watching {

// The table of one `materialize` directive. Its writing methods need a transaction that may write its source.
class MaterializedTable {
 public:
  // Throws Failure if the directive names no source that can hold it.
  MaterializedTable(const Materialization& directive, Workspace& workspace, GoalContext& context);

  const Materialization& directive() const { return directive_; }
  Source& source() const { return *source_; }
  // Null while it is missing.
  TableRef find() const;
  // `source:table`
  std::string text() const;
  // The goal whose answers are its rows, not yet linked.
  const Query& query() const { return query_; }
  std::vector<uint32_t> outputs() const;

  // Makes the missing table, so that rules can name it. The next write() chooses its types.
  void reserve(Transaction& transaction, GoalContext& context);
  // Makes it hold exactly these rows.
  void write(const Relation& rows, Transaction& transaction, GoalContext& context);
  // The same for a table that held what the answers were before these changes. False, with nothing written, if the
  // table must be defined again first.
  bool amend(const RowChanges& changes, Transaction& transaction);

 private:
  std::vector<std::string> column_names(GoalContext& context) const;
  // The table's column for each argument.
  std::vector<size_t> places_in(const Table& table) const;
  std::vector<ColumnKind> kinds_of(const Relation& rows) const;
  bool needs_other_types(const Table& table, const std::vector<ColumnKind>& kinds) const;
  void create(const Relation& rows, Transaction& transaction, GoalContext& context);
  void retype(const Table& table, const Relation& rows, Transaction& transaction, GoalContext& context);
  void define(const std::vector<std::string>& statements, Transaction& transaction, GoalContext& context);
  [[noreturn]] void fail(const std::string& message, const std::string& hint) const;

  Materialization directive_;
  Workspace* workspace_;
  Source* source_ = nullptr;
  std::shared_ptr<TermArena> arena_ = std::make_shared<TermArena>();
  Query query_;
  bool is_reserved_ = false;
};

// One for each directive. Throws Failure if one is wrong.
std::vector<MaterializedTable> materialized_tables(Workspace& workspace, GoalContext& context);
// Puts each after those whose tables it reads. Throws Failure if that goes in a circle.
void sort_by_reading(std::vector<MaterializedTable>& tables, GoalContext& context);

}  // namespace dbcall::watching
