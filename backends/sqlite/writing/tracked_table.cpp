#include "backends/sqlite/writing/tracked_table.hpp"

#include "backends/sqlite/writing/stored_values.hpp"
#include "backends/writing/sql_writer.hpp"

namespace dbcall::sqlite {
namespace {

// For the new row of an update, older releases of SQLite count only the columns that are stored.
bool hook_skips_unstored_columns() {
  static const bool skips = [] {
    bool is_skipped = false;
    sqlite3* database = nullptr;
    sqlite3_open(":memory:", &database);
    const auto hook = [](void* result, sqlite3* source, int operation, const char* /*schema*/, const char* /*table*/,
                         sqlite3_int64 /*old_rowid*/, sqlite3_int64 /*new_rowid*/) {
      sqlite3_value* cell = nullptr;
      if (operation != SQLITE_UPDATE || sqlite3_preupdate_new(source, 1, &cell) != SQLITE_OK) return;
      *static_cast<bool*>(result) = sqlite3_value_int(cell) == 3;
    };
    sqlite3_preupdate_hook(database, hook, &is_skipped);
    sqlite3_exec(database,
                 "CREATE TABLE t(a AS (0), b PRIMARY KEY, c) WITHOUT ROWID; INSERT INTO t VALUES (1, 2);"
                 "UPDATE t SET c = 3",
                 nullptr, nullptr, nullptr);
    sqlite3_close(database);
    return is_skipped;
  }();
  return skips;
}

}  // namespace

TrackedTable::TrackedTable(Connection& connection, const TableLayout& layout, writing::Columns columns,
                           Symbols& symbols)
    : connection_(connection),
      layout_(layout),
      columns_(std::move(columns)),
      symbols_(symbols),
      select_(
          "SELECT " + layout.identity[0] + (columns_.empty() ? "" : ", ") +
          writing::column_list(*layout.table, columns_) + " FROM " + qualified_name(*layout.table) + " WHERE " +
          (layout.has_rowid ? layout.identity[0] + " >= ? ORDER BY " + layout.identity[0] : layout.identity_test())),
      ids_(layout.identity.size()),
      before_(layout.table->columns.size()) {}

uint32_t TrackedTable::place_of(int operation, bool is_new, int64_t rowid) {
  id_.clear();
  if (layout_.has_rowid) id_.push_back(integer_value(rowid, symbols_));
  for (size_t i = 0; i < layout_.table->primary_key.size() && !layout_.has_rowid; ++i) {
    const size_t column = layout_.table->primary_key[i];
    auto skipped = std::ranges::count_if(layout_.unstored, [&](size_t other) { return other < column; });
    if (skipped > 0 && !(is_new && operation == SQLITE_UPDATE && hook_skips_unstored_columns())) skipped = 0;
    sqlite3_value* cell = nullptr;
    const auto get = is_new ? sqlite3_preupdate_new : sqlite3_preupdate_old;
    connection_.check(get(connection_.handle(), static_cast<int>(column) - static_cast<int>(skipped), &cell));
    id_.push_back(stored_value(cell, symbols_));
  }
  const uint32_t place = ids_.insert(id_).first;
  places_.resize(ids_.size());
  return place;
}

void TrackedTable::note(int operation, int64_t old_rowid, int64_t new_rowid) {
  auto trail = static_cast<uint32_t>(trails_.size());
  if (operation == SQLITE_INSERT) {
    trails_.push_back({kNone, kNone});
  } else if (const uint32_t from = place_of(operation, false, old_rowid); places_[from].present != kNone) {
    trail = std::exchange(places_[from].present, kNone);
  } else {
    places_[from].first = trail;
    trails_.push_back({static_cast<uint32_t>(before_.size()), kNone});
    Value* cells = before_.add();
    std::fill_n(cells, before_.width(), Value::null());
    if (!columns_.empty()) {
      Query query(connection_, select_);
      seek(query, id_);
      read(query, cells);
    }
  }
  trails_[trail].place = operation == SQLITE_DELETE ? kNone : place_of(operation, true, new_rowid);
  if (operation != SQLITE_DELETE) places_[trails_[trail].place].present = trail;
}

std::optional<Row> TrackedTable::id_now(Row id) const {
  const uint32_t start = ids_.find(id);
  if (start == kNone || places_[start].first == kNone) return id;
  const uint32_t place = trails_[places_[start].first].place;
  return place == kNone ? std::nullopt : std::optional(ids_.rows()[place]);
}

void TrackedTable::seek(Query& query, Row id) {
  sqlite3_reset(query.handle());
  bind_row(connection_, query, 1, id, symbols_);
  if (!query.step() || (layout_.has_rowid && integer_value(query.integer(0), symbols_) != id[0])) {
    throw Failure(connection_.names().subject + ": a row of " + layout_.table->name + " was written but is not there");
  }
}

void TrackedTable::read(Query& query, Value* cells) {
  int place = 1;
  for (const size_t column : columns_)
    cells[column] = stored_value(sqlite3_column_value(query.handle(), place++), symbols_);
}

void TrackedTable::each_change(const Listener& listener) {
  if (columns_.empty()) return;
  Query query(connection_, select_);
  std::vector<Value> after(before_.width());
  std::optional<Value> next_rowid;
  for (const Trail& trail : trails_) {
    const std::optional<Row> before = trail.before == kNone ? std::nullopt : std::optional(before_[trail.before]);
    if (trail.place == kNone) {
      if (before) listener(before, std::nullopt);
      continue;
    }
    // New rows mostly lie side by side.
    const Row id = ids_.rows()[trail.place];
    if (next_rowid != id[0] || !query.step()) seek(query, id);
    if (layout_.has_rowid && query.integer(0) < INT64_MAX) next_rowid = integer_value(query.integer(0) + 1, symbols_);
    read(query, after.data());
    listener(before, after);
  }
}

}  // namespace dbcall::sqlite
