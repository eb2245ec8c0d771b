#include "backends/capture/postgres/commit_listener.hpp"

#include <algorithm>

namespace dbcall::capture {
namespace {

using std::chrono::milliseconds;

constexpr milliseconds kShortestPause(1);
constexpr milliseconds kLongestPause(20);
// Only for what fires no trigger, such as an ALTER TABLE.
constexpr milliseconds kPauseWhenNotified(500);
constexpr milliseconds kPauseAfterFault(200);

}  // namespace

Outlook CommitListener::look() {
  postgres::Connection& connection = installation_.connection();
  bool has_news = false;
  if (Clock::now() >= next_probe_) {
    try {
      has_news = probe();
      const auto now = Clock::now();
      if (has_news) last_news_ = now;
      next_probe_ =
          now + (is_notified_ ? kPauseWhenNotified
                              : std::clamp<Clock::duration>((now - last_news_) / 16, kShortestPause, kLongestPause));
    } catch (const Failure&) {
      has_news = true;
      next_probe_ = Clock::now() + kPauseAfterFault;
    }
  }
  if (connection.was_notified()) has_news = true;
  return {has_news, connection.socket(), std::chrono::ceil<std::chrono::microseconds>(next_probe_ - Clock::now())};
}

bool CommitListener::probe() {
  postgres::Connection& connection = installation_.connection();
  const postgres::Result state =
      connection.run_briefly("SELECT pg_current_snapshot(), current_setting('max_prepared_transactions') = '0'");
  const Snapshot snapshot(state.text(0, 0));
  const bool has_news = snapshot.sees_more_than(told_, [this](Xid xid) { return xid == own_; });
  told_ = snapshot;
  if (generation_ == connection.generation()) return has_news;
  is_notified_ = has_triggers_ && state.text(0, 1) == "t";
  if (is_notified_) connection.run_briefly("LISTEN " + installation_.tag());
  generation_ = connection.generation();
  return true;
}

void CommitListener::has_read(const Snapshot& seen, Xid own, Clock::duration cost) {
  told_ = seen;
  own_ = own;
  if (!is_notified_) next_probe_ = std::max(next_probe_, Clock::now() + cost);
}

}  // namespace dbcall::capture
