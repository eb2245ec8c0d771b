#pragma once

#include <functional>

#include "backends/sqlite/writing/layouts.hpp"

// SQLite declares its pre-update hook only to programs that say it was built with one.
extern "C" {
void* sqlite3_preupdate_hook(sqlite3* database,
                             void (*hook)(void*, sqlite3*, int, const char*, const char*, sqlite3_int64, sqlite3_int64),
                             void* data);
int sqlite3_preupdate_old(sqlite3* database, int column, sqlite3_value** value);
int sqlite3_preupdate_new(sqlite3* database, int column, sqlite3_value** value);
}

namespace dbcall::sqlite {

// Follows the rows of one table that the pre-update hook reports, whoever writes them. The hook's own values are wrong
// for generated columns and for those added later, so a row is read when it is first touched, and again at the end.
class TrackedTable {
 public:
  // Rows are stored values, and null outside `columns`. Either may be missing.
  using Listener = std::function<void(std::optional<Row> before, std::optional<Row> after)>;

  TrackedTable(Connection& connection, const TableLayout& layout, writing::Columns columns, Symbols& symbols);

  const TableLayout& layout() const { return layout_; }
  // From the hook, with its arguments.
  void note(int operation, int64_t old_rowid, int64_t new_rowid);
  // The id of the row that had this one at the start. Nothing if it is gone.
  std::optional<Row> id_now(Row id) const;
  void each_change(const Listener& listener);

 private:
  static constexpr uint32_t kNone = RowSet::kAbsent;
  struct Trail {
    uint32_t before;  // in `before_`
    uint32_t place;   // in `ids_`
  };
  struct Place {
    uint32_t first = kNone;  // the trails that started here, and that are here now
    uint32_t present = kNone;
  };

  uint32_t place_of(int operation, bool is_new, int64_t rowid);
  void read(Query& query, Value* cells);
  void seek(Query& query, Row id);

  Connection& connection_;
  const TableLayout& layout_;
  writing::Columns columns_;
  Symbols& symbols_;
  std::string select_;
  RowSet ids_;
  std::vector<Place> places_;
  std::vector<Trail> trails_;
  Relation before_;
  std::vector<Value> id_;
};

}  // namespace dbcall::sqlite
