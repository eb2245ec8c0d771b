#pragma once

#include <chrono>
#include <set>
#include <string>

#include "session/workspace.hpp"

namespace dbcall::watching {

using Instant = std::chrono::steady_clock::time_point;

inline constexpr std::chrono::milliseconds kPauseInOutage(2'000);

// A source that the watch has used cannot be read for now.
class Outage : public Failure {
 public:
  using Failure::Failure;
};

// Within a catch block: what the Failure or the Error says. It throws any other exception on.
std::vector<Diagnostic> caught_diagnostics(const Workspace& workspace);
// The same: whether the cause will pass by itself, as an outage or a lock does.
bool caught_is_passing();
// Unlike Workspace::warn, however often it has been said.
void announce(const Diagnostic& diagnostic, const Workspace& workspace);

// Work that has failed, and is tried again after ever longer pauses. Each cause is told once. The first failure is not
// told at all, since a connection that broke is often back at once.
class Trouble {
 public:
  Trouble(const Workspace& workspace, std::chrono::milliseconds longest_pause, std::string consequence,
          std::string recovery)
      : workspace_(workspace),
        longest_pause_(longest_pause),
        consequence_(std::move(consequence)),
        recovery_(std::move(recovery)) {}

  // Within a catch block.
  void failed();
  void succeeded();

  bool exists() const { return failures_ > 0; }
  // After any other failure, each new change is worth a try.
  bool must_wait() const { return exists() && is_passing_ && !is_due(); }
  bool is_due() const { return exists() && std::chrono::steady_clock::now() >= retry_; }
  Instant retry() const { return exists() ? retry_ : Instant::max(); }

 private:
  const Workspace& workspace_;
  std::chrono::milliseconds longest_pause_;
  std::string consequence_;
  std::string recovery_;
  size_t failures_ = 0;
  bool is_passing_ = false;
  Instant retry_;
  std::set<std::string> told_;
};

}  // namespace dbcall::watching
