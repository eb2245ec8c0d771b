#pragma once

#include "backends/capture/feed.hpp"
#include "core/net_effect.hpp"
#include "engine/active/transaction.hpp"
#include "session/workspace.hpp"

namespace dbcall::watching {

// The feeds of all the watched sources, as one. They stand where the rules have got to. The answers may be ahead of
// that, while the rules wait for a lock, or behind it, so it also keeps the difference.
class Feeds {
 public:
  using OptionsFor = std::function<FeedOptions(const Source&)>;

  Feeds(Workspace& workspace, OptionsFor options_for);
  ~Feeds();
  Feeds(const Feeds&) = delete;
  Feeds& operator=(const Feeds&) = delete;

  // Says what to follow.
  void want(std::span<const Base> bases);
  bool are_open() const;
  // Outside any transaction. Whoever follows the changes must then read the state afresh.
  void open();
  void close() noexcept;

  // As in Feed. A feed that throws FeedGap is no longer open.
  const std::vector<ChangeSet>& read();
  void acknowledge(Transaction& transaction, const ChangeSet& own_changes);
  void take(const ChangeSet& own_changes = {});
  // By name. An acknowledgement writes these.
  std::set<std::string> sources_with_logs() const;
  void written(const Source& source);
  // A transaction that was acknowledged may or may not have committed.
  void doubt();
  bool wait(std::chrono::microseconds longest);

  // What leads from the state of the last call to that of the last read().
  ChangeSet advance();
  // Whether any change has been taken or advanced over since the last call.
  bool have_moved() { return std::exchange(have_moved_, false); }

 private:
  struct Entry {
    Source* source = nullptr;
    std::vector<TableRef> tables = {};
    std::unique_ptr<Feed> feed = {};
    bool has_log = false;
    bool is_outdated = false;  // it follows other tables than these
    bool has_told = false;     // in the last read
  };

  Workspace& workspace_;
  OptionsFor options_for_;
  std::vector<Entry> entries_;
  std::vector<ChangeSet> read_;
  NetEffect lag_;  // from the state that was advanced to, to the one that was taken
  bool is_read_advanced_ = false;
  bool have_moved_ = false;
};

ChangeSet sum_of(std::span<const ChangeSet> transactions);

}  // namespace dbcall::watching
