#pragma once

#include "backends/capture/feed.hpp"

namespace dbcall::capture {

using Clock = std::chrono::steady_clock;

// A record of changes that a source keeps, and one reader's place in it. The place moves in memory when changes are
// taken, and in the source by an acknowledgement or by store(). The methods that Feed also has mean the same.
class ChangeLog {
 public:
  virtual ~ChangeLog() = default;

  // Those of the tables asked for whose changes it records.
  virtual const std::vector<TableRef>& tables() const = 0;
  virtual std::vector<std::string> missed() const = 0;

  virtual std::vector<ChangeSet> read() = 0;
  virtual Statement acknowledgement() = 0;
  virtual void take(bool acknowledged) = 0;

  // These are called outside any transaction. look() tells each piece of news once.
  virtual Outlook look() = 0;
  // Stores the place if it has moved, or if `renew`, and removes what every reader has passed.
  virtual void store(bool renew) = 0;
  // Forgets the reader.
  virtual void leave() = 0;
};

}  // namespace dbcall::capture
