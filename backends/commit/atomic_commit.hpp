#pragma once

#include <span>

#include "backends/commit/participant.hpp"

namespace dbcall {

// The transaction has committed in its first source, and a recovery will finish it in the others.
class UnfinishedCommit : public Failure {
 public:
  using Failure::Failure;
};

// Commits in all of them or in none, in their order. No other source may be in a write, since it takes their locks
// again. After a Refusal nothing has committed. Any other Failure says what has, and must never lead to running the
// transaction again. docs/commit.md has the protocol.
void commit_together(std::span<const Participant> participants, Symbols& symbols, Limits& limits);

}  // namespace dbcall
