#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "backends/source.hpp"

namespace dbcall {

// Copies tables into a new SQLite database, from which they read as the same values.
class SnapshotWriter {
 public:
  // With an empty path the database is held in memory. Nothing appears at the path before save().
  // Only an SQLite database or an empty file is replaced.
  SnapshotWriter(const std::filesystem::path& path, Symbols& symbols, Limits& limits);
  ~SnapshotWriter();

  // For a snapshot of several sources: the tables added from now on are these, of this source.
  void begin_part(const std::string& source, const std::vector<std::string>& tables);
  // `rows` gives the values of `columns`, which are in the table's order. The keys, foreign keys, indexes and
  // NOT NULLs that these columns can keep are kept. Returns the number of rows.
  size_t add(const Table& table, const std::vector<size_t>& columns, Cursor& rows);

  // Puts the whole file in place at once.
  void save() &&;
  // The database in memory, as a source.
  std::unique_ptr<Source> open(std::string name) &&;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace dbcall
