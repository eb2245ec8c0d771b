#include "backends/sqlite/database_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <utility>

#include "backends/sqlite/snapshot/parts.hpp"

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

// A checksum of blocks from the header, which counts the commits, to the end. It reads through SQLite's descriptor,
// since to close another would drop the locks.
std::optional<uint64_t> sample_of(const Connection& connection, int64_t size) {
  constexpr int64_t kBlocks = 16;
  sqlite3_file* file = nullptr;
  sqlite3_file_control(connection.handle(), "main", SQLITE_FCNTL_FILE_POINTER, static_cast<void*>(&file));
  if (file == nullptr || file->pMethods == nullptr) return std::nullopt;
  std::array<char, 4096> block{};
  const int64_t length = std::min<int64_t>(size, block.size());
  uint64_t sum = 0;
  for (int64_t i = 0; i < kBlocks && length > 0; ++i) {
    const int64_t start = (size - length) * i / (kBlocks - 1);
    if (file->pMethods->xRead(file, block.data(), static_cast<int>(length), start) != SQLITE_OK) return std::nullopt;
    sum = mix_hash(sum, std::hash<std::string_view>()({block.data(), block.size()}));
  }
  return sum;
}

}  // namespace

DatabaseFile::DatabaseFile(Connection::Names names, Limits& limits, bool may_write,
                           std::function<void(const Problem&)> warn)
    : names_(std::move(names)), limits_(limits), may_write_(may_write), warn_(std::move(warn)) {
  std::error_code ignored;
  path_ = std::filesystem::absolute(names_.file, ignored).string();
}

void DatabaseFile::fail(const std::string& problem) const {
  throw Failure(names_.subject + ": '" + names_.file + "' " + problem);
}

int64_t DatabaseFile::size_beside(const char* suffix) const {
  struct stat status {};
  return stat((real_path_ + suffix).c_str(), &status) == 0 ? status.st_size : 0;
}

std::optional<DatabaseFile::Stamp> DatabaseFile::find_stamp() const {
  struct stat status {};
  if (stat(path_.c_str(), &status) != 0 || !S_ISREG(status.st_mode)) return std::nullopt;
  return Stamp{{static_cast<int64_t>(status.st_dev), static_cast<int64_t>(status.st_ino)},
               status.st_size,
               nanoseconds(status.st_mtim),
               nanoseconds(status.st_ctim),
               unlocked_ ? size_beside("-wal") : 0};
}

DatabaseFile::Stamp DatabaseFile::read_stamp() const {
  if (faccessat(AT_FDCWD, path_.c_str(), R_OK, AT_EACCESS) != 0) {
    if (errno == ENOENT || errno == ENOTDIR) fail("does not exist");
    fail("cannot be read: " + std::generic_category().message(errno));
  }
  if (const std::optional<Stamp> stamp = find_stamp()) return *stamp;
  std::error_code ignored;
  fail(std::filesystem::is_directory(path_, ignored) ? "is a folder, not an SQLite file" : "is not a regular file");
}

std::unique_ptr<Connection> DatabaseFile::connect_to(const std::string& target, int flags) const {
  auto connection = std::make_unique<Connection>(target, flags, names_, limits_);
  const bool is_snapshot = connection->integer("PRAGMA application_id") == kSnapshotApplicationId;
  if (is_snapshot && connection->integer("PRAGMA user_version") > kSnapshotOfSeveralFormat) {
    fail("is a snapshot written by a later version of dbcall");
  }
  // No statement may then damage the file, as one that writes to the inner tables of a full-text index would.
  sqlite3_db_config(connection->handle(), SQLITE_DBCONFIG_DEFENSIVE, 1, nullptr);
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
  whole_size_ = 0;
  const Stamp stamp = read_stamp();
  std::error_code unresolved;
  real_path_ = std::filesystem::canonical(path_, unresolved).string();
  if (unresolved) real_path_ = path_;
  std::unique_ptr<Connection> connection;
  try {
    connection = connect_to(path_, may_write_ ? SQLITE_OPEN_READWRITE : SQLITE_OPEN_READONLY);
  } catch (const Error& error) {
    // Even a reader of a WAL database creates files beside it. Where it may not, a database with no log is complete
    // by itself, and is read without locks.
    if (error.code() != SQLITE_READONLY_DIRECTORY && error.primary_code() != SQLITE_CANTOPEN) throw;
    if (size_beside("-journal") > 0) throw;  // without locks it would be ignored, and a half-written state read
    if (size_beside("-wal") > 0)
      fail("has a write-ahead log that cannot be read without permission to write to its folder");
    connection = connect_to(immutable_uri(path_), SQLITE_OPEN_URI | SQLITE_OPEN_READONLY);
    unlocked_ = true;
  }
  stamp_ = stamp;
  return connection;
}

void DatabaseFile::accept_own_writes() noexcept {
  const std::optional<Stamp> stamp = unlocked_ ? std::nullopt : find_stamp();
  if (stamp && stamp->identity == stamp_.identity) stamp_ = *stamp;
}

void DatabaseFile::guard(Connection& connection) {
  const std::optional<Stamp> stamp = find_stamp();
  if (!stamp || stamp->identity != stamp_.identity) return;
  // A reader's lock keeps every other writer from the file itself, unless the reader uses a log.
  Guarded guarded{*stamp, &connection, size_beside("-wal") > 0};
  if (guarded.takes_checkpoints || stamp->size != whole_size_) {
    const int64_t size = connection.integer("PRAGMA page_count") * connection.integer("PRAGMA main.page_size");
    if (guarded.takes_checkpoints) {
      guarded.stamp.size = std::min(stamp->size, size);
    } else if (stamp->size > 0 && stamp->size < size) {
      fail(fmt::format("is damaged (it ends after {} of its {} bytes)", stamp->size, size));
    } else {
      whole_size_ = stamp->size;
    }
  }
  if (!guarded.takes_checkpoints && std::exchange(sampled_, *stamp) != *stamp)
    sample_ = sample_of(connection, stamp->size);
  guarded_ = guarded;
}

void DatabaseFile::check_undisturbed() {
  if (unlocked_ && has_changed()) fail("changed while it was being read from a folder where it cannot be locked");
  if (!guarded_) return;
  Stamp& before = guarded_->stamp;
  const std::optional<Stamp> now = find_stamp();
  // A file that has lost its name is still open, and whole.
  if (!now || now->identity != before.identity) return;
  constexpr const char* kDisturbed = "was cut short or overwritten while it was being read";
  if (guarded_->takes_checkpoints ? now->size < before.size : now->size != before.size) fail(kDisturbed);
  if (guarded_->takes_checkpoints || now->modified == before.modified) return;
  // Only a copy of every page that was read could tell `touch` from each overwriting.
  if (!sample_ || sample_of(*guarded_->connection, now->size) != sample_) fail(kDisturbed);
  before.modified = now->modified;
  warn_({names_.subject + ": '" + names_.file + "' got a new time stamp while it was being read", kNowhere,
         "It seems unchanged. If it was overwritten, run the goal again.", Problem::Severity::Warning});
}

}  // namespace dbcall::sqlite
