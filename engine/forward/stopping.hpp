#pragma once

#include <chrono>

#include "core/limits.hpp"

namespace dbcall {

// A Stopped that already names the predicate that was growing.
class StoppedInFixpoint : public Stopped {
 public:
  StoppedInFixpoint(Problem problem, std::chrono::steady_clock::time_point started)
      : Stopped(std::move(problem)), started(started) {}

  std::chrono::steady_clock::time_point started;
};

// For a handler of `stopped`, around a fixpoint that began at `started`. Throws it again, naming the predicate unless
// most of that time went into an inner fixpoint.
[[noreturn]] void rethrow_naming(const std::string& predicate, const Stopped& stopped, const Limits& limits,
                                 std::chrono::steady_clock::time_point started);

}  // namespace dbcall
