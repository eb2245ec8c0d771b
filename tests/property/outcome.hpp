#pragma once

#include <optional>
#include <string>
#include <vector>

#include "dbcall/session.hpp"
#include "property/random_case.hpp"

namespace dbcall::test {

// What one goal did.
struct Outcome {
  std::vector<std::string> answers;  // sorted, unless the goal defines their order
  std::string output;
  std::optional<std::string> error;
  Stats stats;

  std::string describe() const;
};

// Runs the goals in one session. Throws Error if the rules do not load.
std::vector<Outcome> run_goals(Options options, const std::string& rules, const std::vector<RandomGoal>& goals);

}  // namespace dbcall::test
