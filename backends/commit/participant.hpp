#pragma once

#include <optional>
#include <vector>

#include "backends/writer.hpp"

namespace dbcall {

// A source that a transaction writes, with all that it takes to write it again.
struct Participant {
  struct Step {
    Updates updates = {};
    ChangeSet effect = {};                    // includes that on the tables of the updates
    std::optional<Statement> statement = {};  // in place of updates
  };

  // These pass it on to the Writer, and add a step.
  ChangeSet apply(Updates updates);
  void execute(Statement statement);

  Source* source = nullptr;
  // The first source to be written commits first. It is never written again, so it keeps no steps.
  bool is_first = false;
  std::vector<Step> steps = {};  // whoever rolls back to a mark removes those after it
  std::string schema = {};       // of the first table that it wrote
};

}  // namespace dbcall
