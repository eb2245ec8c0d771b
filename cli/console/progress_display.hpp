#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <optional>
#include <thread>

#include "cli/console/console.hpp"
#include "dbcall/session.hpp"

namespace dbcall::cli {

// Shows how far a session has come, once it has worked for a second. It does nothing unless stderr is a terminal.
class ProgressDisplay {
 public:
  ProgressDisplay(const Session& session, Console& console);
  ~ProgressDisplay();
  ProgressDisplay(const ProgressDisplay&) = delete;
  ProgressDisplay& operator=(const ProgressDisplay&) = delete;

  // Until the next Phase begins or ends.
  void hide() { set_working(false); }

  // While it lives the session is working, or else waiting for the user. Its end brings back what held before.
  class Phase {
   public:
    Phase(ProgressDisplay& display, bool is_work) : display_(display), was_work_(display.set_working(is_work)) {}
    ~Phase() { display_.set_working(was_work_); }
    Phase(const Phase&) = delete;
    Phase& operator=(const Phase&) = delete;

   private:
    ProgressDisplay& display_;
    bool was_work_;
  };

 private:
  using Clock = std::chrono::steady_clock;

  // Returns whether it was.
  bool set_working(bool is_working);
  void run();

  const Session& session_;
  Console& console_;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::optional<Clock::time_point> working_since_;
  bool closing_ = false;
  std::thread thread_;
};

}  // namespace dbcall::cli
