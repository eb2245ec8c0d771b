#include "backends/sqlite/sqlite_source.hpp"

#include <mutex>

#include "backends/cached_source.hpp"
#include "backends/sqlite/catalog.hpp"
#include "backends/sqlite/cursor.hpp"
#include "backends/sqlite/database_file.hpp"
#include "backends/sqlite/rows_table.hpp"
#include "backends/sqlite/snapshot/parts.hpp"
#include "backends/sqlite/writing/sqlite_writer.hpp"

namespace dbcall::sqlite {
namespace {

class SqliteSource final : public WritableSource {
 public:
  SqliteSource(std::string name, std::unique_ptr<DatabaseFile> file, std::unique_ptr<Connection> connection,
               Symbols& symbols, bool is_part = false)
      : WritableSource(std::move(name)), file_(std::move(file)), symbols_(symbols), is_part_(is_part) {
    use(std::move(connection));
  }

  DialectKind dialect() const override { return DialectKind::Sqlite; }
  TextStorage text_storage() const override { return text_storage_; }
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

  void hand_over_file() override {
    file_->check_undisturbed();
    // In WAL mode SQLite would commit to a file that nobody can open any more.
    if (connection_->has_moved()) connection_->fail(SQLITE_READONLY_DBMOVED);
    file_->stop_guarding();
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
      connection_->begin(locks);
      // The first read fixes the state that the transaction sees.
      const int64_t schema = connection_->integer("PRAGMA schema_version");
      const int64_t data = connection_->integer("PRAGMA data_version");
      if (file_) file_->guard(*connection_);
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
    if (file_) file_->stop_guarding();
    finish_writing(false);
  }

  std::unique_ptr<Cursor> open(const Statement& statement) override {
    return open_cursor(*connection_, statement, symbols_, file_.get());
  }

  bool holds_blob_spelling(const Table& table, size_t column) override {
    const std::string name = quote_name(table.columns.at(column).name) + " COLLATE BINARY";
    return has_row_where(table, {table.name, column, Probes::Kind::BlobSpelling},
                         name + R"( >= '\x' AND )" + name + R"( < '\y')");
  }

  std::vector<std::string> parts() override { return is_part_ ? std::vector<std::string>() : list_parts(*connection_); }

  void interrupt() noexcept override {
    const std::lock_guard lock(interrupt_mutex_);
    sqlite3_interrupt(connection_->handle());
  }

 private:
  void finish_writing(bool is_committed) noexcept {
    if (!std::exchange(is_writing_, false)) return;
    if (is_committed) file_->accept_own_writes();
    end_write(is_committed);
  }

  void use(std::unique_ptr<Connection> connection) {
    add_rows_table(*connection);
    connection->integer("SELECT 1 FROM sqlite_master");  // the encoding is read along with the definitions
    const bool is_utf8 = connection->integer("SELECT length(CAST('a' AS BLOB))") == 1;
    text_storage_ = is_utf8 ? TextStorage::CodePoints : TextStorage::CodePage;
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
      tables.push_back(std::move(*table));
    }
    return tables;
  }

  double read_estimated_rows(const Table& table) override { return estimate_rows(*connection_, table); }

  bool finds_row(const std::string& query) override { return Query(*connection_, query).step(); }

  std::string irregular_text_test(const Column& column) const override {
    const std::string name = quote_name(column.name);
    // Blobs sort last, so an index finds one at once.
    std::string blob = name + (column.indexed ? "" : " COLLATE BINARY") + " >= x''";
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
  TextStorage text_storage_ = TextStorage::CodePoints;
  std::optional<int64_t> schema_version_;
  std::optional<int64_t> data_version_;
  std::unique_ptr<Writer> writer_;
  bool is_writing_ = false;
};

}  // namespace

std::unique_ptr<Source> open_file(const SourceAddress& address, Symbols& symbols, Limits& limits) {
  const bool may_write = address.may_write && !address.is_part;
  auto file = std::make_unique<DatabaseFile>(Connection::Names{source_subject(address.name), address.address}, limits,
                                             may_write, address.warn);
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

Connection* connection_of(Source& source) {
  auto* own = dynamic_cast<SqliteSource*>(&source);
  return own != nullptr ? own->file_connection() : nullptr;
}

}  // namespace dbcall::sqlite
