#pragma once

#include <optional>
#include <span>

#include "backends/commit/journal.hpp"

namespace dbcall::commit {

// A source that may hold journals.
struct Site {
  Source* source = nullptr;
  std::string schema = {};  // as in its address
};

// A transaction that has a record in some journal, and so is decided.
struct Decided {
  struct Share {
    std::optional<Journal> journal = {};  // of the source that it is for, if that is one of the sites
    bool is_recorded = false;             // there
    bool is_recorded_somewhere = false;   // perhaps in a copy
    bool has_only_the_name = false;       // that source is not the database of its part, nor a copy beside the record
    const Source* lookalike = nullptr;    // has the name or the database of its part, though the record is a copy
  };

  Record record;  // the first that was found: all shares before it are done
  Journal holder;
  std::vector<Share> shares;  // one for each part

  // Those that have not committed, or may not have.
  std::vector<size_t> open_places() const;
  bool can_advance() const;
  // Whether it is done in all of its sources, and all are sites.
  bool can_be_removed() const;
};

struct Survey {
  std::vector<Decided> decided = {};  // the oldest first
  std::vector<Problem> unreadable = {};
};

// Within a read or a write of every site.
Survey survey(std::span<const Site> sites, Symbols& symbols);

}  // namespace dbcall::commit
