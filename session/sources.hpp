#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include "cache/snapshot.hpp"
#include "dbcall/session.hpp"
#include "frontend/loader.hpp"

namespace dbcall {

// A session's sources and, under loose coupling, their snapshots.
class Sources {
 public:
  Sources(const std::vector<SourceOption>& options, Symbols& symbols, Limits& limits);
  ~Sources();
  Sources(const Sources&) = delete;
  Sources& operator=(const Sources&) = delete;

  // An option of the same name wins.
  void declare(const SourceDirective& directive);
  bool empty() const { return entries_.empty(); }

  // Connects where it must, and starts one consistent read of each source. `changed` hears of those that have.
  void begin_read(const std::function<void(const Source&)>& changed);
  void end_read() noexcept;
  std::vector<Catalog*> live() const;

  bool has_snapshot() const { return has_snapshot_; }
  const Needs& snapshot_needs() const { return needs_; }
  // Replaces the snapshots in memory, during a read. `dropped` hears of the old ones.
  void take_snapshot(const Needs& more, FetchCounts& counts, const std::function<void(const Source&)>& dropped);
  std::vector<Catalog*> snapshots() const;
  void write_snapshot(const std::filesystem::path& path, const Needs& needs, FetchCounts& counts);

 private:
  struct Entry {
    SourceDirective declared;
    bool from_option = false;
    std::unique_ptr<Source> live = {};
    std::unique_ptr<Source> snapshot = {};
    Source::Version version = {};
    std::string address = {};
  };
  void connect(Entry& entry);

  Symbols& symbols_;
  Limits& limits_;
  std::vector<Entry> entries_;
  std::mutex mutex_;  // the watchdog reads the entries from its own thread
  Needs needs_;
  bool has_snapshot_ = false;
};

}  // namespace dbcall
