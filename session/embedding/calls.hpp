#pragma once

#include <atomic>
#include <cstddef>
#include <thread>

#include "core/limits.hpp"

namespace dbcall {

// The methods of one Session that are running. A callback may call another, on the same thread.
class Calls {
 public:
  explicit Calls(Limits& limits) : limits_(limits) {}

  // Keeps other threads out while it lives. Throws Error if one is inside.
  class Visit {
   public:
    explicit Visit(Calls& calls);
    ~Visit();
    Visit(const Visit&) = delete;
    Visit& operator=(const Visit&) = delete;

   private:
    Calls& calls_;
    bool is_outermost_;
  };

  // The same for a method that does work, which has a progress and can be cancelled.
  class Call {
   public:
    explicit Call(Calls& calls);
    ~Call();
    Call(const Call&) = delete;
    Call& operator=(const Call&) = delete;

   private:
    Visit visit_;
    Calls& calls_;
  };

  // Whether the innermost call comes from a callback.
  bool is_nested() const { return depth_ > 1; }
  // Safe in a signal handler, and from any thread.
  void cancel() noexcept;
  void forget_cancellation();
  // For a watch, since the limits forget it with each batch.
  const std::atomic<bool>& is_cancelled() const { return is_cancelled_; }

 private:
  Limits& limits_;
  std::atomic<std::thread::id> caller_;
  size_t depth_ = 0;
  std::atomic<bool> is_cancelled_ = false;
};

}  // namespace dbcall
