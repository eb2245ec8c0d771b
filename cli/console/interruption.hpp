#pragma once

#include "dbcall/session.hpp"

namespace dbcall::cli {

// From now on SIGINT and SIGTERM end the process with a message, unless a CancelOnSignal is alive. A closed pipe and
// a file that is too large become errors of write().
void handle_signals();

// For the shell. From now on no signal ends the process at once. SIGINT, however often it comes, only cancels the work
// of a CancelOnSignal and makes interrupted() true until resume().
void survive_interrupts();
// False if a signal has asked the process to end.
bool resume();

// While it lives, the first signal cancels the session's work and a second one kills the process.
class CancelOnSignal {
 public:
  explicit CancelOnSignal(Session& session);
  ~CancelOnSignal();
  CancelOnSignal(const CancelOnSignal&) = delete;
  CancelOnSignal& operator=(const CancelOnSignal&) = delete;
};

bool interrupted();

// Whether the terminal has changed its size, or the process was suspended, since the last call.
bool terminal_was_disturbed();

}  // namespace dbcall::cli
