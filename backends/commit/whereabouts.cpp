#include "backends/commit/whereabouts.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>

#include <filesystem>

#include "backends/commit/lookup.hpp"

namespace dbcall::commit {
namespace {

// A device's number may change when the machine restarts, and an inode's is used again for the next new file.
std::string stamp_of_file(const std::string& path) {
  struct statx status {};
  if (statx(AT_FDCWD, path.c_str(), 0, STATX_INO | STATX_BTIME, &status) != 0) return {};
  if ((status.stx_mask & STATX_BTIME) == 0 || status.stx_btime.tv_sec == 0) return {};
  return fmt::format("{}:{}.{:09}", status.stx_ino, status.stx_btime.tv_sec, status.stx_btime.tv_nsec);
}

std::filesystem::path way_between(const Whereabouts& from, const Whereabouts& to) {
  return std::filesystem::path(to.location).lexically_relative(std::filesystem::path(from.location).parent_path());
}

}  // namespace

Whereabouts whereabouts_of(Source& source, Symbols& symbols) {
  if (source.dialect() == DialectKind::Postgres) {
    const Relation found = look_up(source, symbols,
                                   "SELECT datname::text, system_identifier::text || ':' || oid::text "
                                   "FROM pg_catalog.pg_database, pg_catalog.pg_control_system() "
                                   "WHERE datname = current_database()",
                                   2);
    return {DialectKind::Postgres, text_of(found[0][0], symbols), text_of(found[0][1], symbols)};
  }
  // SQLite gives the path with its links resolved.
  const std::string path = text_of(look_up(source, symbols, "PRAGMA main.database_list", 3)[0][2], symbols);
  return {DialectKind::Sqlite, path, stamp_of_file(path)};
}

bool is_same_database(const Whereabouts& left, const Whereabouts& right) {
  if (left.kind != right.kind) return false;
  if (!left.stamp.empty() && left.stamp == right.stamp) return true;
  return left.kind == DialectKind::Sqlite && left.location == right.location;
}

bool are_copied_together(const Whereabouts& first, const Whereabouts& first_copy, const Whereabouts& second,
                         const Whereabouts& second_copy) {
  for (const Whereabouts* next : {&first, &first_copy, &second, &second_copy}) {
    if (next->kind != DialectKind::Sqlite) return false;
  }
  return !is_same_database(first, first_copy) && !is_same_database(second, second_copy) &&
         way_between(first, second) == way_between(first_copy, second_copy);
}

}  // namespace dbcall::commit
