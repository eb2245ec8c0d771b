#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <string>

#include "backends/sqlite/connection.hpp"

namespace dbcall::sqlite {

// The file behind a source. SQLite does not notice when it is replaced or overwritten; this does.
class DatabaseFile {
 public:
  DatabaseFile(Connection::Names names, Limits& limits, bool may_write = false);

  // Read-only, unless both it and the file allow writing.
  std::unique_ptr<Connection> connect();
  // Whether the file has changed since the last connect().
  bool has_changed() const { return read_stamp() != stamp_; }
  // Takes the file as it is now for unchanged. The connection still notices what others commit.
  void accept_own_writes() noexcept;
  std::string real_path() const;
  // Throws if a connection that holds no lock may have read a mixture of two states.
  void check_undisturbed() const;

 private:
  using Stamp = std::array<int64_t, 6>;
  Stamp read_stamp() const;
  int64_t log_size() const;
  std::unique_ptr<Connection> connect_to(const std::string& target, int flags) const;
  [[noreturn]] void fail(const std::string& problem) const;

  Connection::Names names_;
  Limits& limits_;
  bool may_write_;
  std::string path_;  // absolute, so that SQLite takes it neither as a URI nor as ":memory:"
  Stamp stamp_{};
  bool unlocked_ = false;
};

}  // namespace dbcall::sqlite
