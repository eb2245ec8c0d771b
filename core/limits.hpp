#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string_view>

#include "core/diagnostics.hpp"
#include "core/progress.hpp"

namespace dbcall {

// A goal ran out of time or memory, or was cancelled.
class Stopped : public Failure {
 public:
  using Failure::Failure;
};

// Stops a goal at its limits. A watchdog thread raises one flag, which every loop that can run long polls.
class Limits {
 public:
  // Zero seconds is no limit; zero bytes is most of the machine's memory.
  Limits(double seconds, size_t bytes);
  ~Limits();
  Limits(const Limits&) = delete;
  Limits& operator=(const Limits&) = delete;

  // These bracket one goal. start() starts the clock and clears an old stop for time or memory; a cancel() that came
  // just before it still stops the goal. finish() clears the flag.
  void start();
  void finish();
  // The clock stands still while this lives.
  class Pause {
   public:
    explicit Pause(Limits& limits);
    ~Pause();
    Pause(const Pause&) = delete;
    Pause& operator=(const Pause&) = delete;

   private:
    Limits& limits_;
  };
  // Safe in a signal handler, and from any thread.
  void cancel() noexcept;
  // The watchdog calls this, on its own thread, again and again while the flag is up and the goal has not finished.
  void on_stop(std::function<void()> interrupt);

  bool should_stop() const { return reason_.load(std::memory_order_relaxed) != Reason::None; }
  // Throws Stopped, which names the limit and the predicate or table that was running.
  [[noreturn]] void stop(std::string_view culprit) const;
  void check(std::string_view culprit) const {
    if (should_stop()) stop(culprit);
  }
  // Whether the process can grow by this much. If not, it raises the flag. Ask before a large allocation.
  bool can_grow(size_t bytes);
  size_t memory_limit() const;
  ProgressCounts& progress() const { return progress_; }

 private:
  enum class Reason : uint8_t { None, Cancelled, Time, Memory };
  struct Watchdog;
  std::atomic<Reason> reason_ = Reason::None;
  mutable ProgressCounts progress_;
  std::unique_ptr<Watchdog> watchdog_;
};

}  // namespace dbcall
