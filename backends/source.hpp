#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "core/limits.hpp"
#include "core/schema.hpp"
#include "core/source_setting.hpp"
#include "core/statement.hpp"
#include "core/symbols.hpp"
#include "core/unreadable_table.hpp"

namespace dbcall {

// The source could not compute a statement: it failed on a value (division by zero, overflow, a bad date), or the
// statement is past one of its limits on size or depth. The state being read is intact.
class StatementRefused : public Failure {
 public:
  using Failure::Failure;
};

// The rows of one statement. Several cursors of a source may be open at once; none outlives end_read().
class Cursor {
 public:
  virtual ~Cursor() = default;
  // Adds up to `count` rows. False once there are no more to come.
  virtual bool fetch(Relation& rows, size_t count) = 0;
};

class Writer;

// A database. Every fault is a Failure with one clear sentence that names the source and never a password; a
// statement cut short by Limits throws Stopped.
class Source : public Catalog {
 public:
  // These differ whenever the rows, or the definitions of tables, may differ from those of an earlier read, other than
  // by what its own Writer did.
  struct Version {
    uint64_t data = 0;
    uint64_t schema = 0;
  };

  // Everything between these two, catalog reads included, sees one state. After a lost connection, begin_read
  // connects again.
  virtual Version begin_read() = 0;
  virtual void end_read() noexcept = 0;
  virtual std::unique_ptr<Cursor> open(const Statement& statement) = 0;
  // Null if it can never be written, as a CSV file cannot, or was not opened for that.
  virtual Writer* writer() { return nullptr; }
  // Cancels the running statement. Called from another thread.
  virtual void interrupt() noexcept = 0;
  // The sources that it holds, if it is a snapshot of several. Each is opened by SourceAddress::is_part.
  virtual std::vector<std::string> parts() { return {}; }
};

struct SourceAddress {
  std::string name;
  std::string address;                       // an SQLite file, a postgresql:// URI, a CSV file or a folder of them
  std::string schema = {};                   // PostgreSQL; by default the search path
  std::vector<SourceSetting> settings = {};  // for CSV files; a database that stands in for them needs none
  bool is_part = false;  // the address is a snapshot of several sources, and this is the one of this name
  bool may_write = false;
  // Told of what the source reads although it may not be what was meant.
  std::function<void(const Problem&)> warn = [](const Problem& /*warning*/) {};
};

// Connects.
std::unique_ptr<Source> open_source(const SourceAddress& address, Symbols& symbols, Limits& limits);
// The file's stem or the database's name.
std::string default_source_name(const std::string& address);

}  // namespace dbcall
