#pragma once

#include <chrono>
#include <span>

#include "backends/writer.hpp"

namespace dbcall {

enum class CaptureKind : uint8_t { Poll, Trigger, Log };

// What other clients commit to some tables and views of one source.
class Feed {
 public:
  virtual ~Feed() = default;

  // Outside any transaction. Returns early, with true, once the source may have changed.
  virtual bool wait(std::chrono::milliseconds longest) = 0;
  // Within a read or a write of the source: what lies between the last state that was taken and exactly the state that
  // this transaction sees, as whole transactions in the order of their commits. One item may be the sum of several.
  // At first it gives what an earlier process left untaken, if this kind keeps that. Throws FeedGap.
  virtual std::vector<ChangeSet> read() = 0;
  // Within a write, just before its commit: records in the source that what read() gave has been acted on, and that
  // the transaction's own changes need no telling.
  virtual void acknowledge() = 0;
  // After the transaction has ended well. Without this call, the next read() gives the same changes again.
  virtual void take(const ChangeSet& own_changes) = 0;
};

// Changes were missed, as when a table was altered or its log removed. The feed must be opened again.
class FeedGap : public Failure {
 public:
  using Failure::Failure;
};

// Outside any transaction. Installs what the kind needs, if that is missing. `reader` names the place in the log that
// lasts from one process to the next.
std::unique_ptr<Feed> open_feed(CaptureKind kind, Source& source, std::span<const TableRef> tables,
                                const std::string& reader, Symbols& symbols, Limits& limits);
// Removes all that any feed installed. Returns a line for each thing removed.
std::vector<std::string> uninstall_feeds(Source& source);

}  // namespace dbcall
