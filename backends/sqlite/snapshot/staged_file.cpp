#include "backends/sqlite/snapshot/staged_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <string>
#include <utility>
#include <vector>

#include "backends/sqlite/connection.hpp"
#include "core/diagnostics.hpp"

namespace dbcall::sqlite {
namespace {

std::string last_error() { return std::generic_category().message(errno); }

void sync_folder(const std::filesystem::path& folder) {
  const int descriptor = open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor < 0) return;
  fsync(descriptor);
  close(descriptor);
}

}  // namespace

StagedFile::StagedFile(const std::filesystem::path& target) : shown_(target) {
  std::error_code error;
  target_ = std::filesystem::weakly_canonical(std::filesystem::absolute(target, error), error);
  if (error) fail(error.message());
  struct stat old {};
  const bool replaces = stat(target_.c_str(), &old) == 0;
  if (replaces && !S_ISREG(old.st_mode)) fail(S_ISDIR(old.st_mode) ? "it is a folder" : "it is not a regular file");
  if (replaces && old.st_size > 0 && !is_database(target_)) {
    if (faccessat(AT_FDCWD, target_.c_str(), R_OK, AT_EACCESS) != 0) fail(last_error());
    fail("it would replace a file that is not an SQLite database");
  }
  for (int attempt = 0; descriptor_ < 0; ++attempt) {
    path_ = target_.parent_path() / (".dbcall-" + std::to_string(getpid()) + "-" + std::to_string(attempt) + ".tmp");
    // A private file stays private.
    const mode_t mode = replaces ? (old.st_mode & 0666) | 0600 : 0666;
    descriptor_ = open(path_.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    if (descriptor_ < 0 && errno != EEXIST) fail(last_error());
  }
}

StagedFile::~StagedFile() {
  if (descriptor_ >= 0) close(descriptor_);
  if (!path_.empty()) unlink(path_.c_str());
}

void StagedFile::fail(const std::string& cause) const {
  throw Failure("cannot write the snapshot '" + shown_.string() + "': " + cause);
}

// SQLite would apply the old database's log or journal to the new one. They are moved aside first, and come back if
// the old database stays.
void StagedFile::publish() {
  std::string cause = fsync(descriptor_) == 0 ? "" : last_error();
  close(std::exchange(descriptor_, -1));  // later it could drop the locks of a session that has opened the new file
  const std::string target = target_.string();
  const std::string staged = path_.string();
  std::vector<const char*> moved;
  for (const char* suffix : {"-wal", "-shm", "-journal"}) {
    if (!cause.empty()) break;
    if (std::rename((target + suffix).c_str(), (staged + suffix).c_str()) == 0) {
      moved.push_back(suffix);
    } else if (errno != ENOENT && errno != ENAMETOOLONG) {
      cause = last_error();
    }
  }
  if (cause.empty() && std::rename(staged.c_str(), target.c_str()) != 0) cause = last_error();
  for (const char* suffix : moved) {
    if (cause.empty()) {
      unlink((staged + suffix).c_str());
    } else if (std::rename((staged + suffix).c_str(), (target + suffix).c_str()) != 0) {
      cause.append("; the old file's log is now '").append(staged).append(suffix).append("'");
    }
  }
  if (!cause.empty()) fail(cause);
  path_.clear();
  sync_folder(target_.parent_path());
}

}  // namespace dbcall::sqlite
