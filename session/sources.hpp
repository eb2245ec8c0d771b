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

// A session's sources.
class Sources {
 public:
  Sources(const std::vector<SourceOption>& options, Symbols& symbols, Limits& limits);
  ~Sources();
  Sources(const Sources&) = delete;
  Sources& operator=(const Sources&) = delete;

  // An option of the same name wins.
  void declare(const SourceDirective& directive);
  size_t size() const { return entries_.size(); }
  bool empty() const { return entries_.empty(); }

  // Connects where it must, and starts one consistent read of each source. `changed` hears of those that have.
  void begin_read(const std::function<void(const Source&)>& changed);
  void end_read() noexcept;
  std::vector<Catalog*> live() const;

  void write_snapshot(const std::filesystem::path& path, const Needs& needs, FetchCounts& counts);

 private:
  struct Entry {
    SourceDirective declared;
    bool from_option = false;
    std::unique_ptr<Source> live = {};
    Source::Version version = {};
    std::string address = {};
  };
  void connect(Entry& entry);

  Symbols& symbols_;
  Limits& limits_;
  std::vector<Entry> entries_;
  std::mutex mutex_;  // the watchdog reads the entries from its own thread
};

}  // namespace dbcall
