#pragma once

#include <functional>

#include "backends/commit/hold.hpp"

namespace dbcall::commit {

// A source refuses its share of a transaction that is decided. Trying again is of no use until a person has acted.
class Obstructed : public Failure {
 public:
  using Failure::Failure;
};

// Finishes the transactions over several sources that were interrupted after their first commit.
//
// It acts only while it holds the write locks of all sites. A process that is committing holds those of the sources
// that it has yet to commit, so whatever is then found unfinished has no owner.
class Recovery {
 public:
  struct Listener {
    std::function<void(const Problem&)> tell = [](const Problem& /*notice*/) {};
    // Called before a share is written, which the source's version will not show.
    std::function<void(const Source&)> will_write = [](const Source& /*source*/) {};
  };

  // A transaction that this process is committing. The sites are then its parts, in order.
  struct Own {
    int64_t id = 0;
    std::string_view redo = {};
  };

  Recovery(std::vector<Site> sites, Symbols& symbols, Listener listener);

  // Within a read or a write of every site. If so, end those and call at_start(). Only Stopped escapes.
  bool finds_records();
  // Outside any transaction. Finishes what it can, if it may write, and warns of the rest. Only Stopped escapes.
  void at_start(bool may_write);
  // Within a read or a write of every site: those that lack their share of a transaction, which may be under way unless
  // they are being written. Throws Failure if a record cannot be trusted.
  std::vector<const Source*> sources_behind();
  // Outside any transaction. Finishes all that it can, or only its own, and removes the records of what is finished.
  // Throws Failure, or WriteConflict if it could not get a lock.
  void finish(std::optional<Own> own = {});

 private:
  void advance(const Decided& decided, const Hold& hold, const std::optional<Own>& own);
  void require_consent(const Decided& decided, size_t place, std::string_view share);
  void warn_of_unfinished();

  std::vector<Site> sites_;
  Symbols& symbols_;
  Listener listener_;
};

}  // namespace dbcall::commit
