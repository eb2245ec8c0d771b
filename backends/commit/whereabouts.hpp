#pragma once

#include <string>

#include "backends/source.hpp"

namespace dbcall::commit {

// What tells a database from its copies, under any name or address, and after the machine has restarted.
struct Whereabouts {
  DialectKind kind = DialectKind::Sqlite;
  std::string location = {};  // the file's real path, or the database's name
  std::string stamp = {};     // outlives a change of location; empty if the file system keeps no time of birth
};

// Within a read or a write.
Whereabouts whereabouts_of(Source& source, Symbols& symbols);
bool is_same_database(const Whereabouts& left, const Whereabouts& right);
// Whether two files were copied together: each is a copy, and they lie to each other as the originals did.
bool are_copied_together(const Whereabouts& first, const Whereabouts& first_copy, const Whereabouts& second,
                         const Whereabouts& second_copy);

}  // namespace dbcall::commit
