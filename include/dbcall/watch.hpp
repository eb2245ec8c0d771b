#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "dbcall/session.hpp"

namespace dbcall {

// How a watch learns what other clients commit. Trigger and Log install something in the source, so they need
// Access::Write.
enum class Capture : uint8_t { Poll, Trigger, Log };

struct WatchOptions {
  Capture capture = Capture::Poll;
  double interval_seconds = 1;  // the longest that it goes without looking at the sources
  // Of its place in the change logs. By default it is made from the names of the rule files, the goals that are not in
  // them, and the addresses of the other sources.
  std::string name = {};
};

// Receives the changes of the answers. No transaction is open during a call, so one may block. What it throws ends the
// watch. Errors that the watch outlives go to Options::on_warning.
class ChangeSink {
 public:
  enum class Change : uint8_t { Added, Removed };

  virtual ~ChangeSink() = default;
  // Called once, before the others, with the names for each goal.
  virtual void columns(const std::vector<std::vector<std::string>>& names) = 0;
  // Goals count from 0. Within a batch, a goal's removals come before its additions.
  virtual void row(size_t goal, Change change, std::span<const Cell> cells) = 0;
  // The rows so far add up to the answers of one committed state. The counts are those since the last call.
  virtual void synced(const Stats& stats) = 0;
  // Called several times a second while the watch waits, and after rules have run with no sync to follow.
  virtual void idle() {}
};

}  // namespace dbcall
