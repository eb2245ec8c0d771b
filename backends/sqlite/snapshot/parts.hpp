#pragma once

#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "core/schema.hpp"

// A snapshot of several sources has a part for each. Its table dbcall_sources lists them, with the name under which
// each of their tables is stored: its own, unless an earlier part has taken that.
namespace dbcall::sqlite {

class Connection;

// A snapshot's marks, in PRAGMA application_id ("dbcl") and user_version.
inline constexpr int64_t kSnapshotApplicationId = 0x6462636c;
inline constexpr int64_t kSnapshotFormat = 1;
inline constexpr int64_t kSnapshotOfSeveralFormat = 2;

// By the names that the source gave its tables.
using StoredNames = std::map<std::string, std::string>;

class PartList {
 public:
  explicit PartList(Connection& connection);
  StoredNames add(const std::string& source, const std::vector<std::string>& tables);

 private:
  Connection& connection_;
  std::set<std::string> taken_;  // in lower case
};

// None if it is any other database.
std::vector<std::string> list_parts(Connection& connection);
StoredNames read_part(Connection& connection, const std::string& source);

// The table as it is stored, and back. Both drop foreign keys that leave the part.
Table as_stored(Table table, const StoredNames& names);
Table as_named(Table stored, const StoredNames& names);

}  // namespace dbcall::sqlite
