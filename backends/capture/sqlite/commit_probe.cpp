#include "backends/capture/sqlite/commit_probe.hpp"

#include <sys/inotify.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>

namespace dbcall::capture {
namespace {

using std::chrono::microseconds;

constexpr microseconds kShortestNap(100);
constexpr microseconds kLongestNap(100'000);
constexpr microseconds kLongestNapWithoutEvents(5000);
constexpr microseconds kLongestCourtesy(50'000);

std::string path_of(const sqlite::Connection& connection) { return sqlite3_db_filename(connection.handle(), "main"); }

}  // namespace

std::unique_ptr<sqlite::Connection> connect_beside(const sqlite::Connection& connection, int flags, Limits& limits) {
  return std::make_unique<sqlite::Connection>(path_of(connection), flags, connection.names(), limits);
}

CommitProbe::~CommitProbe() {
  if (events_ >= 0) close(events_);
}

CommitProbe::Stamp CommitProbe::read_stamp() {
  Stamp stamp;
  struct stat status {};
  stat(path_of(connection_).c_str(), &status);
  stamp.file = {static_cast<int64_t>(status.st_ino), status.st_size, status.st_mtim.tv_sec, status.st_mtim.tv_nsec};
  if (sqlite3_file* open = connection_.file()) {
    open->pMethods->xRead(open, stamp.header.data(), static_cast<int>(stamp.header.size()), 0);
  }
  try {
    if (stamp.has_log()) stamp.data_version = connection_.integer("PRAGMA data_version");
  } catch (const Failure&) {
    stamp.data_version = -1;
  }
  return stamp;
}

bool CommitProbe::has_changed() {
  const Stamp stamp = read_stamp();
  return std::exchange(told_, stamp) != stamp || stamp.data_version < 0 || connection_.has_moved();
}

bool CommitProbe::is_being_written() const {
  int is_locked = 0;
  if (sqlite3_file* open = connection_.file()) open->pMethods->xCheckReservedLock(open, &is_locked);
  return is_locked != 0;
}

// Without a write-ahead log a reader is in a writer's way, so it lets one finish who runs statement after statement.
bool CommitProbe::is_time_to_read(const Stamp& stamp, Clock::time_point now) {
  if (stamp.has_log()) return true;
  const bool is_written = is_being_written();
  if (is_written && stamp.header == told_.header) return false;  // a large transaction that has yet to commit
  if (!changed_since_) changed_since_ = now;
  if (is_written) {
    quiet_since_.reset();
  } else if (!quiet_since_) {
    quiet_since_ = now;
    last_event_ = now;
  }
  return (quiet_since_ && now - *quiet_since_ >= kShortestNap) || now - *changed_since_ >= kLongestCourtesy;
}

bool CommitProbe::drain_events(const Stamp& stamp) {
  if (watches_log_ != stamp.has_log()) {
    if (events_ < 0) events_ = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    const std::string path = path_of(connection_) + (stamp.has_log() ? "-wal" : "");
    gets_events_ = events_ >= 0 && inotify_add_watch(events_, path.c_str(), IN_MODIFY | IN_ATTRIB) >= 0;
    watches_log_ = stamp.has_log();
    return true;
  }
  std::array<char, 4096> events{};
  return events_ >= 0 && read(events_, events.data(), events.size()) > 0;
}

Outlook CommitProbe::look() {
  const Stamp stamp = read_stamp();
  const auto now = Clock::now();
  const bool had_event = drain_events(stamp);
  if (had_event) {
    last_event_ = now;
    quiet_since_.reset();
  }
  if (stamp != told_ && is_time_to_read(stamp, now)) {
    told_ = stamp;
    changed_since_.reset();
    quiet_since_.reset();
    return {.has_news = true};
  }
  // A commit shows some time after its last write, with no event of its own.
  const auto nap = std::chrono::ceil<microseconds>(std::min<Clock::duration>(now - last_event_, kLongestNap * 16) / 16);
  return {.descriptor = had_event ? -1 : events_,
          .patience = std::clamp(nap, kShortestNap, gets_events_ ? kLongestNap : kLongestNapWithoutEvents)};
}

}  // namespace dbcall::capture
