#include "backends/sqlite/database_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>

namespace dbcall::sqlite {
namespace {

std::string immutable_uri(const std::string& path) {
  std::string uri = "file://";
  for (const char c : path) {
    if (c == '%' || c == '?' || c == '#') {
      uri += fmt::format("%{:02x}", static_cast<int>(c));
    } else {
      uri += c;
    }
  }
  return uri + "?immutable=1";
}

int64_t nanoseconds(const timespec& time) { return time.tv_sec % 1'000'000'000 * 1'000'000'000 + time.tv_nsec; }

}  // namespace

DatabaseFile::DatabaseFile(Connection::Names names, Limits& limits, bool may_write)
    : names_(std::move(names)), limits_(limits), may_write_(may_write) {
  std::error_code ignored;
  path_ = std::filesystem::absolute(names_.file, ignored).string();
}

void DatabaseFile::fail(const std::string& problem) const {
  throw Failure(names_.subject + ": '" + names_.file + "' " + problem);
}

int64_t DatabaseFile::log_size() const {
  std::error_code error;
  const auto size = std::filesystem::file_size(std::filesystem::canonical(path_, error) += "-wal", error);
  return error ? 0 : static_cast<int64_t>(size);
}

DatabaseFile::Stamp DatabaseFile::read_stamp() const {
  struct stat status {};
  if (stat(path_.c_str(), &status) != 0 || faccessat(AT_FDCWD, path_.c_str(), R_OK, AT_EACCESS) != 0) {
    if (errno == ENOENT || errno == ENOTDIR) fail("does not exist");
    fail("cannot be read: " + std::generic_category().message(errno));
  }
  if (S_ISDIR(status.st_mode)) fail("is a folder, not an SQLite file");
  if (!S_ISREG(status.st_mode)) fail("is not a regular file");
  return {static_cast<int64_t>(status.st_dev), static_cast<int64_t>(status.st_ino), status.st_size,
          nanoseconds(status.st_mtim),         nanoseconds(status.st_ctim),         unlocked_ ? log_size() : 0};
}

std::unique_ptr<Connection> DatabaseFile::connect_to(const std::string& target, int flags) const {
  auto connection = std::make_unique<Connection>(target, flags, names_, limits_);
  const bool is_snapshot = connection->integer("PRAGMA application_id") == kSnapshotApplicationId;
  if (is_snapshot && connection->integer("PRAGMA user_version") > kSnapshotOfSeveralFormat) {
    fail("is a snapshot written by a later version of dbcall");
  }
  // A small cache stays in the processor's, and beats a large one on scans and sorts; it also bounds what a sort keeps
  // in memory. Mapping the file is no faster, its pages would count as ours, and truncating it would crash the process.
  connection->execute("PRAGMA cache_size = -2000; PRAGMA temp_store = FILE; PRAGMA mmap_size = 0");
  // To spill changed pages would lock readers out for the rest of a transaction. With spilling off, they could not be
  // flushed before the commit either.
  if (may_write_) connection->execute("PRAGMA cache_spill = 1000000001; PRAGMA synchronous = EXTRA");
  return connection;
}

std::unique_ptr<Connection> DatabaseFile::connect() {
  stamp_ = {};
  unlocked_ = false;
  const Stamp stamp = read_stamp();
  std::unique_ptr<Connection> connection;
  try {
    connection = connect_to(path_, may_write_ ? SQLITE_OPEN_READWRITE : SQLITE_OPEN_READONLY);
  } catch (const Error& error) {
    // Even a reader of a WAL database creates files beside it. Where it may not, a database with no log is complete
    // by itself, and is read without locks.
    if (error.code() != SQLITE_READONLY_DIRECTORY && error.primary_code() != SQLITE_CANTOPEN) throw;
    if (log_size() > 0) fail("has a write-ahead log that cannot be read without permission to write to its folder");
    connection = connect_to(immutable_uri(path_), SQLITE_OPEN_URI | SQLITE_OPEN_READONLY);
    unlocked_ = true;
  }
  stamp_ = stamp;
  return connection;
}

void DatabaseFile::accept_own_writes() noexcept {
  try {
    const Stamp stamp = read_stamp();
    if (!unlocked_ && stamp[0] == stamp_[0] && stamp[1] == stamp_[1]) stamp_ = stamp;
  } catch (const std::exception&) {
    stamp_ = {};  // the next read says what is wrong
  }
}

std::string DatabaseFile::real_path() const {
  std::error_code error;
  const std::filesystem::path real = std::filesystem::canonical(path_, error);
  return error ? path_ : real.string();
}

void DatabaseFile::check_undisturbed() const {
  if (unlocked_ && has_changed()) fail("changed while it was being read from a folder where it cannot be locked");
}

}  // namespace dbcall::sqlite
