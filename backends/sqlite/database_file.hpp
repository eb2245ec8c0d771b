#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "backends/sqlite/connection.hpp"

namespace dbcall::sqlite {

// The file behind a source. SQLite does not notice when it is replaced or overwritten, and reads zeros for what has
// been cut off; this notices.
class DatabaseFile {
 public:
  DatabaseFile(Connection::Names names, Limits& limits, bool may_write, std::function<void(const Problem&)> warn);

  // Read-only, unless both it and the file allow writing.
  std::unique_ptr<Connection> connect();
  // Whether the file has changed since the last connect().
  bool has_changed() const { return read_stamp() != stamp_; }
  // Takes the file as it is now for unchanged. The connection still notices what others commit.
  void accept_own_writes() noexcept;
  const std::string& real_path() const { return real_path_; }

  // Once a transaction has read from the connection. Throws if the file is cut short.
  void guard(Connection& connection);
  // Throws if the file has been cut short or overwritten since guard(), and warns if only its time stamp is seen to
  // differ.
  void check_undisturbed();
  // At the end of the transaction, or before it writes to the file itself.
  void stop_guarding() noexcept { guarded_.reset(); }

 private:
  struct Stamp {
    std::array<int64_t, 2> identity = {};
    int64_t size = 0;
    int64_t modified = 0;
    int64_t changed = 0;
    int64_t log_size = 0;  // only while there are no locks
    bool operator==(const Stamp&) const = default;
  };
  // What the file must stay while a transaction lasts.
  struct Guarded {
    Stamp stamp;
    const Connection* connection = nullptr;
    bool takes_checkpoints = false;  // they may change it, but never shorten it below the stamp's size
  };

  std::optional<Stamp> find_stamp() const;
  Stamp read_stamp() const;
  int64_t size_beside(const char* suffix) const;
  std::unique_ptr<Connection> connect_to(const std::string& target, int flags) const;
  [[noreturn]] void fail(const std::string& problem) const;

  Connection::Names names_;
  Limits& limits_;
  bool may_write_;
  std::function<void(const Problem&)> warn_;
  std::string path_;       // absolute, so that SQLite takes it neither as a URI nor as ":memory:"
  std::string real_path_;  // as of the last connect()
  Stamp stamp_;
  std::optional<Guarded> guarded_;
  Stamp sampled_;  // the file as of `sample_`
  std::optional<uint64_t> sample_;
  int64_t whole_size_ = 0;  // at which it was last found whole
  bool unlocked_ = false;
};

}  // namespace dbcall::sqlite
