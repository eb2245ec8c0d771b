#include "backends/sqlite/sqlite_source.hpp"

#include <mutex>

#include "backends/cached_source.hpp"
#include "backends/sqlite/catalog.hpp"
#include "backends/sqlite/database_file.hpp"
#include "backends/sqlite/rows_table.hpp"
#include "backends/sqlite/snapshot_parts.hpp"
#include "backends/sqlite/sql_text.hpp"
#include "backends/sqlite/values.hpp"
#include "backends/sqlite/writing/sqlite_writer.hpp"

namespace dbcall::sqlite {
namespace {

class SqliteCursor final : public Cursor {
 public:
  SqliteCursor(Connection& connection, const DatabaseFile* file, const Statement& statement, Symbols& symbols)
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
  const DatabaseFile* file_;
  Symbols& symbols_;
  int width_;
  size_t rows_read_ = 0;
};

class SqliteSource final : public WritableSource {
 public:
  SqliteSource(std::string name, std::unique_ptr<DatabaseFile> file, std::unique_ptr<Connection> connection,
               Symbols& symbols, bool is_part = false)
      : WritableSource(std::move(name)), file_(std::move(file)), symbols_(symbols), is_part_(is_part) {
    use(std::move(connection));
  }

  DialectKind dialect() const override { return DialectKind::Sqlite; }
  Connection* file_connection() { return file_ && !is_part_ ? connection_.get() : nullptr; }

  void allow_writing() { writer_ = make_writer(*this, symbols_); }
  Writer* writer() override { return writer_.get(); }
  Connection& connection() override { return *connection_; }
  bool is_writing() const override { return is_writing_; }
  std::string real_path() override { return file_->real_path(); }

  Version begin_read() override { return begin(false); }

  Version begin_write() override {
    const Version version = begin(true);
    is_writing_ = true;
    mark();
    return version;
  }

  void commit() override {
    {
      const std::lock_guard lock(interrupt_mutex_);
      connection_->commit();
    }
    finish_writing(true);
  }

  Version begin(bool writes) {
    end_read();
    if (file_ && file_->has_changed()) {
      note(Change::PerhapsDefinitions);
      use(file_->connect());
    }
    try {
      // A file that cannot be written may still be read by a transaction that writes elsewhere.
      const bool locks = writes && sqlite3_db_readonly(connection_->handle(), "main") == 0;
      if (locks) connection_->set_patience(std::chrono::seconds(kLockSeconds));
      Query(*connection_, locks ? "BEGIN IMMEDIATE" : "BEGIN").step();
      // The first read fixes the state that the transaction sees.
      const int64_t schema = connection_->integer("PRAGMA schema_version");
      const int64_t data = connection_->integer("PRAGMA data_version");
      if (std::exchange(schema_version_, schema) != schema) {
        // Only a query makes SQLite notice that its copy of the definitions is old.
        note(Change::Definitions);
        connection_->integer("SELECT 1 FROM sqlite_master");
      }
      if (std::exchange(data_version_, data) != data) note(Change::Rows);
      return catch_up();
    } catch (...) {
      end_read();
      throw;
    }
  }

  void end_read() noexcept override {
    const std::lock_guard lock(interrupt_mutex_);
    connection_->roll_back();
    finish_writing(false);
  }

  std::unique_ptr<Cursor> open(const Statement& statement) override {
    if (is_utf8_) return std::make_unique<SqliteCursor>(*connection_, file_.get(), statement, symbols_);
    Statement collated = statement;
    collated.text = replace_binary_collation(statement.text, kCodePointCollation);
    return std::make_unique<SqliteCursor>(*connection_, file_.get(), collated, symbols_);
  }

  std::vector<std::string> parts() override { return is_part_ ? std::vector<std::string>() : list_parts(*connection_); }

  void interrupt() noexcept override {
    const std::lock_guard lock(interrupt_mutex_);
    sqlite3_interrupt(connection_->handle());
  }

 private:
  void finish_writing(bool is_committed) noexcept {
    if (!std::exchange(is_writing_, false)) return;
    file_->accept_own_writes();
    end_write(is_committed);
  }

  void use(std::unique_ptr<Connection> connection) {
    add_rows_table(*connection);
    connection->integer("SELECT 1 FROM sqlite_master");  // the encoding is read along with the definitions
    is_utf8_ = connection->integer("SELECT length(CAST('a' AS BLOB))") == 1;
    const std::lock_guard lock(interrupt_mutex_);
    connection_ = std::move(connection);
  }

  std::vector<std::string> read_table_names() override {
    if (!is_part_) return list_tables(*connection_);
    std::vector<std::string> names;
    for (const auto& entry : read_part(*connection_, name())) names.push_back(entry.first);
    return names;
  }

  std::vector<Table> read_tables(const std::vector<std::string>& names) override {
    std::vector<Table> tables;
    const StoredNames part = is_part_ ? read_part(*connection_, name()) : StoredNames();
    for (const std::string& name : names) {
      if (is_part_ && !part.contains(name)) continue;
      auto table = describe_table(*connection_, is_part_ ? part.at(name) : name);
      if (!table) continue;
      if (is_part_) table = as_named(std::move(*table), part);
      for (Column& column : table->columns) column.exact_equality = column.exact_equality && is_utf8_;
      tables.push_back(std::move(*table));
    }
    return tables;
  }

  double read_estimated_rows(const Table& table) override { return estimate_rows(*connection_, table); }

  bool finds_row(const std::string& query) override { return Query(*connection_, query).step(); }

  std::string irregular_text_test(const Column& column) const override {
    const std::string name = quote_name(column.name);
    // Blobs sort last, so an index finds one at once.
    std::string blob = name + " >= x''";
    switch (column.type) {
      case ColumnType::PaddedText:
        return blob + " OR typeof(" + name + ") = 'text' AND rtrim(" + name + ") <> +" + name + " COLLATE BINARY";
      case ColumnType::Timestamp:
      case ColumnType::ZonedTimestamp: return blob + " OR dbcall_time(" + name + ") <> +" + name + " COLLATE BINARY";
      default: return blob;
    }
  }

  std::unique_ptr<DatabaseFile> file_;  // none for a database in memory
  Symbols& symbols_;
  bool is_part_;
  std::mutex interrupt_mutex_;  // keeps interrupt() from a connection that is closing, and from a rollback
  std::unique_ptr<Connection> connection_;
  // BINARY does not order UTF-16 by code point. There no column is called exact, so that statements spell the
  // collation out, and open() puts the right one in its place.
  bool is_utf8_ = true;
  std::optional<int64_t> schema_version_;
  std::optional<int64_t> data_version_;
  std::unique_ptr<Writer> writer_;
  bool is_writing_ = false;
};

}  // namespace

std::unique_ptr<Source> open_file(const SourceAddress& address, Symbols& symbols, Limits& limits) {
  const bool may_write = address.may_write && !address.is_part;
  auto file = std::make_unique<DatabaseFile>(Connection::Names{source_subject(address.name), address.address}, limits,
                                             may_write);
  auto connection = file->connect();
  auto source =
      std::make_unique<SqliteSource>(address.name, std::move(file), std::move(connection), symbols, address.is_part);
  if (may_write) source->allow_writing();
  return source;
}

std::unique_ptr<Source> adopt(std::string name, std::unique_ptr<Connection> connection, Symbols& symbols) {
  connection->set_subject(source_subject(name));
  return std::make_unique<SqliteSource>(std::move(name), nullptr, std::move(connection), symbols);
}

std::unique_ptr<Cursor> open_cursor(Connection& connection, const Statement& statement, Symbols& symbols) {
  return std::make_unique<SqliteCursor>(connection, nullptr, statement, symbols);
}

Connection* connection_of(Source& source) {
  auto* own = dynamic_cast<SqliteSource*>(&source);
  return own != nullptr ? own->file_connection() : nullptr;
}

}  // namespace dbcall::sqlite
