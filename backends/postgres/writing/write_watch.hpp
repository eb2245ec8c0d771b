#pragma once

#include <array>

#include "backends/postgres/writing/row_sql.hpp"
#include "backends/writing/sql_writer.hpp"

namespace dbcall::postgres {

// Finds out what some writes do to the tables that are watched, with no trigger or right of its own.
//
// Rows that the steps write, and rows that foreign keys may then act on, are read before and after. The server's
// counters of this transaction show whether anything else has written a table. Only then is it scanned, through a
// cursor that was opened before the writes and so still sees the rows that have gone.
class WriteWatch {
 public:
  struct Watched {
    TableRef table;
    bool is_observed;  // if not, only its probes follow it
  };

  WriteWatch(Connection& connection, CachedSource& source, Layouts& layouts, Symbols& symbols)
      : connection_(connection), source_(source), layouts_(layouts), symbols_(symbols) {}

  // Before the writes. The steps must hold whole rows of these tables.
  void start(const std::vector<Watched>& tables, const std::vector<writing::Knot>& knots, const writing::Reach& reach);
  bool watches(const Table& table) const { return tables_.contains(table.name); }
  // A step has written the row that it knew by `id`, or a new one. It has no `new_id` if it is gone.
  void written(const Table& table, std::optional<Row> id, std::optional<Row> new_id);
  void finish(NetEffect& effect);

 private:
  static constexpr uint32_t kNone = RowSet::kAbsent;
  struct Trail {
    uint32_t before = kNone;
    std::array<Value, kIdWidth> id = {};  // the last that is known
    bool is_gone = false;
  };
  struct State {
    const TableLayout* layout = nullptr;
    bool is_observed = false;
    RowSet first_ids{kIdWidth};  // numbered as `before`, and as the first trails
    Relation before = Relation();
    std::vector<Trail> trails = {};
    int64_t explained = 0;  // changes to rows, as the counters count them
    std::unique_ptr<Cursor> old_rows = {};
  };
  // Rows that may be deleted, or get new values in some columns.
  struct Threat {
    TableRef table;
    Relation ids;
    bool deletes;
    writing::Columns columns;
  };
  class Report;

  void remember(const Table& table, const Relation& ids, const Relation& rows);
  void foresee(std::vector<Threat> pending);
  writing::FoundRows referring_rows(const Threat& threat, const writing::Referrer& referrer, const TableRef& child);
  std::vector<std::optional<int64_t>> read_counters();
  // Of each row that is found, the number of its id from 1, its id now, and the row.
  Relation read_rows(const TableLayout& layout, const Relation& ids, bool follows);
  Statement scan(const TableLayout& layout, const char* test) const;
  void follow_trails(State& state, Report& report);
  void compare_states(State& state, Report& report);

  Connection& connection_;
  CachedSource& source_;
  Layouts& layouts_;
  Symbols& symbols_;
  std::map<std::string, State> tables_;
  bool has_side_effects_ = false;
  std::vector<std::optional<int64_t>> counters_;
};

}  // namespace dbcall::postgres
