#pragma once

#include "backends/capture/change_log.hpp"
#include "backends/capture/postgres/installation.hpp"

namespace dbcall::capture {

// Notices commits. Triggers notify where they can; all else shows in the server's snapshot, which it asks for.
class CommitListener {
 public:
  CommitListener(Installation& installation, bool has_triggers)
      : installation_(installation), has_triggers_(has_triggers) {}

  Outlook look();
  // What a read saw is no news, nor is a transaction that it ran. It is given as long again before the next one.
  void has_read(const Snapshot& seen, Xid own, Clock::duration cost);

 private:
  bool probe();

  Installation& installation_;
  bool has_triggers_;
  bool is_notified_ = false;
  uint64_t generation_ = 0;  // of the connection that listens
  Snapshot told_;
  Xid own_ = 0;
  Clock::time_point last_news_;
  Clock::time_point next_probe_;
};

}  // namespace dbcall::capture
