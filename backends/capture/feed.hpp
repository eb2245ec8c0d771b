#pragma once

#include <chrono>
#include <optional>
#include <span>

#include "backends/writer.hpp"

namespace dbcall {

enum class CaptureKind : uint8_t { Poll, Trigger, Log };

// What a feed knows between transactions, and how to wait for more.
struct Outlook {
  bool has_news = false;
  int descriptor = -1;                                         // becomes readable when it is time to look again
  std::chrono::microseconds patience = std::chrono::hours(1);  // or after this long
};

// What other clients commit to some tables and views of one source. It outlives a lost connection, but not its source.
class Feed {
 public:
  virtual ~Feed() = default;

  // Within a read or a write of the source, before anything is written: what lies between the last state that was taken
  // and exactly the state that this transaction sees, as whole transactions in the order of their commits. One item may
  // be the sum of several, and none is empty. At first it gives what an earlier process left untaken, if this kind
  // keeps that. `version` is what the transaction began with. Throws FeedGap and FeedTakenOver.
  virtual std::vector<ChangeSet> read(Source::Version version) = 0;
  // Within a write, after read() and the last update: a statement that the Writer must execute, if this kind needs one.
  // It records that what read() gave has been acted on, and that the transaction's own changes need no telling.
  virtual std::optional<Statement> acknowledgement() = 0;
  // After the transaction has ended well. Without this call, the next read() gives the same changes again.
  // `own_changes` are those of a write that was acknowledged, to all of the feed's tables.
  virtual void take(const ChangeSet& own_changes) = 0;
  // The source's own Writer has committed without an acknowledgement. The next read() tells that as any other change.
  virtual void written() = 0;

  // For wait_for_changes. It never fails: a fault is news, which the next read meets.
  virtual Outlook look() = 0;
  // Outside any transaction, as the last call: stores the place at once, so that nothing taken is told again.
  virtual void close() noexcept = 0;
  // Sentences about changes that this reader will never be told, as found when the feed was opened.
  virtual std::vector<std::string> missed() const = 0;
};

// Changes were missed, as when a table was altered or its log removed. The feed must be opened again.
class FeedGap : public Failure {
 public:
  using Failure::Failure;
};

// Another process has opened a feed for the same reader, and acts on its changes from now on. Do not open it again.
class FeedTakenOver : public Failure {
 public:
  using Failure::Failure;
};

struct FeedOptions {
  CaptureKind kind = CaptureKind::Poll;
  // Names the place in the log, which lasts from one process to the next. With no name it ends with the feed.
  std::string reader = {};
  // How often to compare the states of what is not captured otherwise.
  std::chrono::microseconds interval = std::chrono::seconds(1);
};

// Outside any transaction. Installs what the kind needs, if that is missing, on a connection of its own. Views, CSV
// files and whatever else cannot be captured are polled, and `log` is `trigger` in SQLite.
std::unique_ptr<Feed> open_feed(Source& source, std::span<const TableRef> tables, const FeedOptions& options,
                                Symbols& symbols, Limits& limits);
// Outside any transaction. True as soon as one of the feeds is worth reading; false after `longest`, or once the limits
// say stop. While they wait, feeds store the places that were taken, and prune their logs.
bool wait_for_changes(std::span<Feed* const> feeds, std::chrono::microseconds longest, const Limits& limits);
// Outside any transaction. Removes all that any feed installed. Returns a line for each thing removed.
std::vector<std::string> uninstall_feeds(Source& source, Limits& limits);

}  // namespace dbcall
