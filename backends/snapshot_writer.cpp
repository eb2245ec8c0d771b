#include "backends/snapshot_writer.hpp"

#include <optional>

#include "backends/csv/csv_source.hpp"
#include "backends/sqlite/connection.hpp"
#include "backends/sqlite/snapshot/parts.hpp"
#include "backends/sqlite/snapshot/staged_file.hpp"
#include "backends/sqlite/snapshot/table_copy.hpp"
#include "backends/sqlite/sqlite_source.hpp"

namespace dbcall {

struct SnapshotWriter::State {
  State(const std::filesystem::path& path, Symbols& symbols, Limits& limits) : symbols(symbols), limits(limits) {
    if (!path.empty()) file.emplace(path);
    connection = std::make_unique<sqlite::Connection>(
        file ? file->path().string() : ":memory:", SQLITE_OPEN_READWRITE,
        sqlite::Connection::Names{file ? "snapshot '" + path.string() + "'" : "the snapshot", path.string()}, limits);
    // An unfinished file is thrown away, so it needs no journal on disk, and one sync at the end.
    connection->execute(
        "PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF; PRAGMA foreign_keys = OFF; "
        "PRAGMA cache_size = -8000; PRAGMA temp_store = FILE; PRAGMA temp.journal_mode = OFF; "
        "PRAGMA secure_delete = OFF; PRAGMA temp.secure_delete = OFF; BEGIN; PRAGMA application_id = " +
        std::to_string(sqlite::kSnapshotApplicationId) +
        "; PRAGMA user_version = " + std::to_string(sqlite::kSnapshotFormat));
  }

  void finish() const {
    if (!is_whole) throw Failure(connection->names().subject + " is incomplete, since a table could not be copied");
    connection->execute("ANALYZE main; COMMIT");
    limits.check(connection->names().subject);
  }

  Symbols& symbols;
  Limits& limits;
  std::optional<sqlite::StagedFile> file;
  std::unique_ptr<sqlite::Connection> connection;
  std::optional<sqlite::PartList> parts;
  sqlite::StoredNames part;
  bool is_whole = true;
};

SnapshotWriter::SnapshotWriter(const std::filesystem::path& path, Symbols& symbols, Limits& limits)
    : state_(std::make_unique<State>(path, symbols, limits)) {}

SnapshotWriter::~SnapshotWriter() = default;

void SnapshotWriter::begin_part(const std::string& source, const std::vector<std::string>& tables) {
  if (!state_->parts) state_->parts.emplace(*state_->connection);
  state_->part = state_->parts->add(source, tables);
}

size_t SnapshotWriter::add(const Table& table, const std::vector<size_t>& columns, Cursor& rows) {
  try {
    const Table stored = state_->parts ? sqlite::as_stored(table, state_->part) : table;
    // In memory, an ambiguous column fails just the statements that read it, as it does in its file.
    const csv::ReadableRows readable = state_->file ? csv::ReadableRows() : csv::readable_rows(table, columns);
    const size_t count = sqlite::copy_table(*state_->connection, stored, columns, readable.rows ? *readable.rows : rows,
                                            state_->symbols, state_->limits);
    for (const auto& [column, problem] : readable.left_out)
      state_->connection->refuse_column(stored.name, column, problem);
    return count;
  } catch (...) {
    state_->is_whole = false;
    throw;
  }
}

void SnapshotWriter::save() && {
  const std::unique_ptr<State> state = std::move(state_);
  if (!state->file) throw Failure("a snapshot needs the name of a file");
  state->finish();
  state->connection.reset();
  state->file->publish();
}

std::unique_ptr<Source> SnapshotWriter::open(std::string name) && {
  const std::unique_ptr<State> state = std::move(state_);
  state->finish();
  state->connection->execute("PRAGMA query_only = ON");
  return sqlite::adopt(std::move(name), std::move(state->connection), state->symbols);
}

}  // namespace dbcall
