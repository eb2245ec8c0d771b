#pragma once

#include <array>

#include "backends/capture/change_log.hpp"
#include "backends/sqlite/connection.hpp"

namespace dbcall::capture {

// Another connection to the file that this one has open.
std::unique_ptr<sqlite::Connection> connect_beside(const sqlite::Connection& connection, int flags, Limits& limits);

// Notices commits to an SQLite file, and takes no lock that could make a writer fail.
class CommitProbe {
 public:
  explicit CommitProbe(sqlite::Connection& connection) : connection_(connection) {}
  ~CommitProbe();
  CommitProbe(const CommitProbe&) = delete;
  CommitProbe& operator=(const CommitProbe&) = delete;

  // Whether there may have been a commit since the last call.
  bool has_changed();
  // The same for one who waits, and wants to know at once. Use only one of the two.
  Outlook look();

 private:
  struct Stamp {
    std::array<unsigned char, 100> header = {};  // counts the commits, unless there is a write-ahead log
    int64_t data_version = 0;                    // counts them if there is
    std::array<int64_t, 4> file = {};

    bool has_log() const { return header[18] == 2; }
    bool operator==(const Stamp&) const = default;
  };

  Stamp read_stamp();
  bool is_being_written() const;
  bool is_time_to_read(const Stamp& stamp, Clock::time_point now);
  bool drain_events(const Stamp& stamp);

  sqlite::Connection& connection_;
  Stamp told_;
  int events_ = -1;  // inotify
  std::optional<bool> watches_log_;
  bool gets_events_ = false;
  Clock::time_point last_event_;
  std::optional<Clock::time_point> changed_since_;
  std::optional<Clock::time_point> quiet_since_;
};

}  // namespace dbcall::capture
