#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include "cache/snapshot_needs.hpp"
#include "dbcall/session.hpp"
#include "frontend/loading/loader.hpp"
#include "frontend/resolving/source_set.hpp"
#include "session/sources/source_use.hpp"

namespace dbcall {

namespace commit {
class Recovery;
}

// A session's sources.
class Sources {
 public:
  Sources(const std::vector<SourceOption>& options, Access access, Symbols& symbols, Limits& limits,
          std::function<void(const Problem&)> warn);
  ~Sources();
  Sources(const Sources&) = delete;
  Sources& operator=(const Sources&) = delete;

  // Has Limits interrupt these sources, in place of any others.
  void heed_limits();
  // An option of the same name wins.
  void declare(const SourceDirective& directive);
  size_t size() const { return entries_.size(); }
  bool empty() const { return entries_.empty(); }

  struct Listener {
    std::function<void(const Source&)> rows_changed;
    std::function<void()> schemas_changed;  // or a source has come or gone
    std::function<void(const Problem&)> warn;
  };
  // Connects where it must, and starts one consistent read of each source. One that fails is absent until the next.
  // A transaction that was left unfinished in a new source is first finished, or warned of.
  void begin_read(const Listener& listener);
  // In place of begin_read. Returns those that the work touches and that can be written, which it has begun for
  // writing.
  std::vector<Source*> begin_write(const SourceUse& use, const Listener& listener);
  Catalog& written_as(Catalog& source) const;
  Problem why_not_written(const Catalog& source) const;
  void end_read(std::span<Source* const> except = {}) noexcept;
  SourceSet current() const;
  // What its latest read or write began with.
  Source::Version version_of(const Catalog& source) const { return entry_of(source).version; }
  // Where its new tables go. Empty for SQLite, and for PostgreSQL's search path.
  const std::string& schema_of(const Catalog& source) const { return entry_of(source).declared.schema; }

  void write_snapshot(const std::filesystem::path& path, Needs needs, FetchCounts& counts);

 private:
  struct Entry {
    SourceDirective declared;
    bool from_option = false;
    std::unique_ptr<Source> live = {};
    Source::Version version = {};
    std::string address = {};
    std::optional<Problem> fault = {};
    bool is_part = false;
    std::optional<Problem> write_fault = {};
    Source* twin = nullptr;  // the same database, which this transaction writes under that name
  };
  const Entry& entry_of(const Catalog& source) const;
  // Returns the names of its parts, if it is a snapshot of several sources.
  std::vector<std::string> connect(Entry& entry);
  void open_parts(size_t index, const std::vector<std::string>& names);
  void begin_read(const Listener& listener, std::span<Source* const> except);
  static void note_version(Entry& entry, Source::Version version, bool was_up, const Listener& listener);
  std::vector<Entry*> writing_order(const SourceUse& use);
  std::vector<Source*> lock(const SourceUse& use, const Listener& listener);
  commit::Recovery recovery(const Listener& listener) const;

  Access access_;
  bool has_new_source_ = false;  // whose journal has not been looked at
  Symbols& symbols_;
  Limits& limits_;
  std::function<void(const Problem&)> warn_;
  std::vector<Entry> entries_;
  std::mutex mutex_;  // the watchdog reads the entries from its own thread
};

}  // namespace dbcall
