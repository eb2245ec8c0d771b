#pragma once

#include <new>

#include "backends/sqlite/hash_index.hpp"

namespace dbcall::sqlite {

// The cursor of a virtual table whose rows are numbered: it visits all of them, or one chain of an index.
struct RowScan : sqlite3_vtab_cursor {
  size_t row = HashIndex::kEnd;
  size_t rows = 0;
  const HashIndex* index = nullptr;

  void scan(size_t count) { *this = {{pVtab}, 0, count, nullptr}; }
  void look_up(size_t count, const HashIndex& in, uint64_t hash) { *this = {{pVtab}, in.first(hash), count, &in}; }
  void find_nothing() { scan(0); }
};

// A read-only module that lacks only xConnect, xBestIndex, xFilter and xColumn. With no xCreate, it is itself the
// table.
template <class Table, class Scan = RowScan>
constexpr sqlite3_module scanning_module() {
  sqlite3_module methods{};
  methods.xDisconnect = [](sqlite3_vtab* table) {
    delete static_cast<Table*>(table);
    return SQLITE_OK;
  };
  methods.xOpen = [](sqlite3_vtab* /*table*/, sqlite3_vtab_cursor** cursor) {
    *cursor = new (std::nothrow) Scan{};
    return *cursor == nullptr ? SQLITE_NOMEM : SQLITE_OK;
  };
  methods.xClose = [](sqlite3_vtab_cursor* cursor) {
    delete static_cast<Scan*>(cursor);
    return SQLITE_OK;
  };
  methods.xNext = [](sqlite3_vtab_cursor* cursor) {
    RowScan& scan = *static_cast<RowScan*>(cursor);
    scan.row = scan.index == nullptr ? scan.row + 1 : scan.index->next(scan.row);
    return SQLITE_OK;
  };
  methods.xEof = [](sqlite3_vtab_cursor* cursor) {
    const RowScan& scan = *static_cast<RowScan*>(cursor);
    return static_cast<int>(scan.row >= scan.rows);
  };
  methods.xRowid = [](sqlite3_vtab_cursor* cursor, sqlite3_int64* rowid) {
    *rowid = static_cast<sqlite3_int64>(static_cast<RowScan*>(cursor)->row) + 1;
    return SQLITE_OK;
  };
  return methods;
}

}  // namespace dbcall::sqlite
