#include "backends/commit/atomic_commit.hpp"

namespace dbcall {

void commit_together(std::span<const Participant> participants, Symbols& /*symbols*/) {
  for (const Participant& next : participants) next.source->writer()->prepare();
  for (const Participant& next : participants) next.source->writer()->commit();
}

}  // namespace dbcall
