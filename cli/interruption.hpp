#pragma once

#include "dbcall/session.hpp"

namespace dbcall::cli {

// From now on SIGINT and SIGTERM end the process with a message, unless a CancelOnSignal is alive. A closed pipe and
// a file that is too large become errors of write().
void handle_signals();

// While it lives, the first signal cancels the session's work and a second one kills the process.
class CancelOnSignal {
 public:
  explicit CancelOnSignal(Session& session);
  ~CancelOnSignal();
  CancelOnSignal(const CancelOnSignal&) = delete;
  CancelOnSignal& operator=(const CancelOnSignal&) = delete;
};

bool interrupted();

}  // namespace dbcall::cli
