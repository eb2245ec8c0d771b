#include "backends/sqlite/cursor.hpp"

#include <algorithm>
#include <optional>

#include "backends/sqlite/database_file.hpp"
#include "backends/sqlite/rows_table.hpp"
#include "backends/sqlite/values.hpp"

namespace dbcall::sqlite {
namespace {

class SqliteCursor final : public Cursor {
 public:
  SqliteCursor(Connection& connection, DatabaseFile* file, const Statement& statement, Symbols& symbols)
      : query_(std::in_place, connection, statement.text),
        file_(file),
        symbols_(symbols),
        width_(static_cast<int>(statement.width)) {
    sqlite3_stmt* prepared = query_->handle();
    const auto used = std::min<size_t>(statement.parameters.size(), sqlite3_bind_parameter_count(prepared));
    for (size_t i = 0; i < used; ++i) {
      const int number = static_cast<int>(i) + 1;
      if (const auto* rows = std::get_if<RowsParameter>(&statement.parameters[i])) {
        connection.check(bind_rows(prepared, number, rows->rows, symbols));
      } else {
        connection.check(bind_cell(prepared, number, to_cell(std::get<Value>(statement.parameters[i]), symbols)));
      }
    }
  }

  bool fetch(Relation& rows, size_t count) override {
    for (; query_ && count > 0; --count) {
      if (!query_->step()) {
        finish();
        break;
      }
      ++rows_read_;
      Value* cells = rows.add();
      for (int i = 0; i < width_; ++i) cells[i] = read_value(sqlite3_column_value(query_->handle(), i), symbols_);
    }
    if (file_ != nullptr) file_->check_undisturbed();
    return query_.has_value();
  }

 private:
  // A bulk read leaves the page cache full of rows that dbcall now holds itself.
  void finish() {
    constexpr size_t kFewestInBulk = 4096;
    sqlite3* database = sqlite3_db_handle(query_->handle());
    query_.reset();
    if (rows_read_ >= kFewestInBulk) sqlite3_db_release_memory(database);
  }

  std::optional<Query> query_;
  DatabaseFile* file_;
  Symbols& symbols_;
  int width_;
  size_t rows_read_ = 0;
};

}  // namespace

std::unique_ptr<Cursor> open_cursor(Connection& connection, const Statement& statement, Symbols& symbols,
                                    DatabaseFile* file) {
  return std::make_unique<SqliteCursor>(connection, file, statement, symbols);
}

}  // namespace dbcall::sqlite
