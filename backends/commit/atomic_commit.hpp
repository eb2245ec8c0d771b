#pragma once

#include <span>

#include "backends/writer.hpp"

namespace dbcall {

// A source that a transaction has written.
struct Participant {
  Source* source = nullptr;
  std::vector<Updates> applied = {};  // what its Writer was given, call by call, less what was rolled back
  std::vector<Statement> executed = {};
};

// Commits in all of them or in none.
void commit_together(std::span<const Participant> participants, Symbols& symbols);

}  // namespace dbcall
