#include "backends/sqlite/errors.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <system_error>

namespace dbcall::sqlite {
namespace {

// SQLite keeps no system error for a commit or a flush that fails, and its rollback may have overwritten errno.
int system_code_of(sqlite3* database, int code) {
  const int latest = errno;
  if (code != SQLITE_IOERR_WRITE || database == nullptr) return sqlite3_system_errno(database);
  if (latest == EFBIG || latest == EDQUOT || latest == EIO) return latest;
  int of_file = 0;
  sqlite3_file_control(database, "main", SQLITE_FCNTL_LAST_ERRNO, &of_file);
  return of_file != 0 ? of_file : sqlite3_system_errno(database);
}

}  // namespace

// Some functions, such as sqlite3_db_cacheflush, leave the message of an earlier call in place.
Fault::Fault(sqlite3* database, int code)
    : database_(database),
      code_(code),
      system_code_(system_code_of(database, code)),
      message_(sqlite3_errcode(database) % 256 == code % 256 ? sqlite3_errmsg(database) : sqlite3_errstr(code)) {}

// SQLite has one result code for all errors in a statement, so its own limits are known by how their messages start.
bool Fault::is_refusal() const {
  static constexpr auto kStarts = std::to_array<std::string_view>(
      {kRefusalMark, "too many ", "at most ", "parser stack overflow", "Recursion limit",
       "Expression tree is too large", "VIEWs and/or subqueries nested", "variable number must be",
       "integer overflow"});
  const auto starts = [&](std::string_view start) { return message_.starts_with(start); };
  return code_ == SQLITE_TOOBIG || (code_ == SQLITE_ERROR && std::ranges::any_of(kStarts, starts));
}

Problem Fault::explained(const std::string& file) const {
  const std::string name = "'" + file + "'";
  switch (code_) {
    case SQLITE_READONLY_ROLLBACK:
      return {name + " holds an unfinished transaction, which only a program that may write to it can roll back"};
    case SQLITE_READONLY_RECOVERY:
    case SQLITE_READONLY_CANTINIT:
    case SQLITE_READONLY_CANTLOCK:
      return {name + " has a write-ahead log that cannot be read without permission to write to its -shm file"};
    case SQLITE_READONLY_DBMOVED: return {name + " was deleted or replaced, so nothing was written to it"};
    case SQLITE_ERROR_MISSING_COLLSEQ:
      return {message_, kNowhere, "Only the program that made the database has this collation."};
    default: break;
  }
  switch (code_ & 0xff) {
    case SQLITE_BUSY:
    case SQLITE_PROTOCOL: return {name + " is locked by another program"};
    case SQLITE_NOTADB: return {name + " is not a database in SQLite's format, or is encrypted"};
    case SQLITE_CORRUPT: return {name + " is damaged (" + message_ + ")"};
    case SQLITE_NOMEM: return {"SQLite is out of memory"};
    case SQLITE_CANTOPEN:
    case SQLITE_IOERR:
    case SQLITE_FULL: return of_storage(name);
    default: return {message_};
  }
}

// SQLite does not say which file it was.
Problem Fault::of_storage(const std::string& file) const {
  const std::string cause = system_code_ == 0 ? message_ : std::generic_category().message(system_code_);
  if ((code_ & 0xff) == SQLITE_CANTOPEN) {
    return {"cannot open " + file + ", or a journal or temporary file for it: " + cause};
  }
  const char* path = sqlite3_db_filename(database_, "main");
  const bool is_write = code_ == SQLITE_FULL || code_ == SQLITE_IOERR_WRITE;
  const bool is_temporary =
      path == nullptr || *path == '\0' || (is_write && sqlite3_db_readonly(database_, "main") == 1);
  const std::string place = is_temporary ? "a temporary file" : file + " or a temporary file";
  if (!is_write) return {"input or output failed on " + place + ": " + cause};
  return {"cannot write " + place + ": " + (code_ == SQLITE_FULL ? "the disk is full" : cause), kNowhere,
          "Temporary files go to the folder that SQLITE_TMPDIR or TMPDIR names, or else to /var/tmp."};
}

}  // namespace dbcall::sqlite
