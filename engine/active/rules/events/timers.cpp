#include "engine/active/rules/events/timers.hpp"

#include <algorithm>

namespace dbcall::firing {

Timers::Timers(const std::vector<Rule>& rules) {
  for (const Rule& rule : rules) {
    if (!rule.event) continue;
    for (const Event* event : primitives_of(*rule.event)) {
      if (event->kind != Event::Kind::Tick || !event->span) continue;
      const Value seconds = event->patterns[0].head;
      if (std::ranges::count(timers_, seconds, &Timer::seconds) == 0) timers_.push_back({seconds, *event->span});
    }
  }
}

std::optional<Clock::time_point> Timers::next() {
  const Clock::time_point now = Clock::now();
  std::optional<Clock::time_point> earliest;
  for (Timer& timer : timers_) {
    Clock::time_point due = timer.due.value_or(now + timer.period);
    if (std::exchange(timer.has_ticked, false)) due += ((now - due) / timer.period + 1) * timer.period;
    timer.due = due;
    earliest = std::min(due, earliest.value_or(due));
  }
  return earliest;
}

std::vector<Value> Timers::due() {
  const Clock::time_point now = Clock::now();
  std::vector<Value> seconds;
  for (Timer& timer : timers_) {
    timer.has_ticked = timer.due && *timer.due <= now;
    if (timer.has_ticked) seconds.push_back(timer.seconds);
  }
  return seconds;
}

}  // namespace dbcall::firing
