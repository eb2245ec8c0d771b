#pragma once

#include <string>

#include "backends/commit/persistence.hpp"
#include "backends/source.hpp"

namespace dbcall::commit {

enum class Outcome : uint8_t { Committed, RolledBack, Unknown };

// Names a write to its server, which can then tell what became of it if the answer to its commit is lost.
class Ticket {
 public:
  // Within the write.
  Ticket(Source& source, Symbols& symbols);

  // Connects again if it must, and leaves the source outside any transaction. SQLite never knows.
  Outcome outcome(Persistence& persistence) const;
  // How a person can find out later; empty if there is no way.
  std::string advice() const;

 private:
  // Nothing while the write is still running.
  std::optional<Outcome> ask(bool ends_it) const;

  Source* source_;
  Symbols* symbols_;
  std::string transaction_;  // these three are numbers
  std::string backend_;
  std::string last_crash_;
};

}  // namespace dbcall::commit
