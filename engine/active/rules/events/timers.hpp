#pragma once

#include "engine/active/rules/rule.hpp"

namespace dbcall::firing {

// The clocks of every/1. They start when they are first asked about. A tick that comes too late is not made up for.
class Timers {
 public:
  explicit Timers(const std::vector<Rule>& rules);

  // Also moves on those that due() has given.
  std::optional<Clock::time_point> next();
  // Their seconds, as they were written.
  std::vector<Value> due();

 private:
  struct Timer {
    Value seconds;
    Clock::duration period;
    std::optional<Clock::time_point> due = {};
    bool has_ticked = false;
  };
  std::vector<Timer> timers_;
};

}  // namespace dbcall::firing
