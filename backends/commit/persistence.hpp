#pragma once

#include <algorithm>
#include <chrono>
#include <optional>
#include <thread>
#include <utility>

#include "core/limits.hpp"

namespace dbcall::commit {

// Keeps a commit going once it has begun: past a limit of its goal, and through faults for a while.
class Persistence {
 public:
  explicit Persistence(Limits& limits) : limits_(limits) {}
  // A request to cancel was only put off.
  ~Persistence() {
    if (was_cancelled_) limits_.cancel();
  }
  Persistence(const Persistence&) = delete;
  Persistence& operator=(const Persistence&) = delete;

  // Sets aside a stop that has come. The clock starts anew, and a second request to cancel holds.
  void overrule_stop() {
    if (!limits_.should_stop() || std::exchange(has_overruled_, true)) return;
    limits_.start();
    was_cancelled_ = limits_.should_stop();
    limits_.finish();
    limits_.start();
  }

  // After an attempt has failed. Waits a little, and says whether to make another.
  bool tries_again() {
    const auto now = Clock::now();
    if (!first_fault_) first_fault_ = now;
    overrule_stop();
    if (limits_.should_stop() || now - *first_fault_ >= kPatience) return false;
    std::this_thread::sleep_for(pause_);
    pause_ = std::min(pause_ * 2, std::chrono::milliseconds(250));
    return true;
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::seconds kPatience{10};

  Limits& limits_;
  std::chrono::milliseconds pause_{5};
  std::optional<Clock::time_point> first_fault_;
  bool has_overruled_ = false;
  bool was_cancelled_ = false;
};

}  // namespace dbcall::commit
