#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "property/schema.hpp"

namespace dbcall::test {

struct RandomGoal {
  std::string text;
  bool ordered = false;      // the order of its answers is defined
  bool approximate = false;  // its numbers need only agree to some digits
};

// Sources, rules, and goals for one session. No goal's answers depend on an earlier goal.
struct RandomCase {
  std::vector<std::string> sql;  // for each source; no two have a table of the same name
  std::string rules;
  std::vector<RandomGoal> goals;
  std::optional<CsvTable> csv = {};
  std::vector<RandomTable> tables = {};
  std::vector<Changeable> changeable = {};
};

// Its rules over tables are not recursive.
RandomCase random_case(uint64_t seed, size_t sources);
// Recursive rules over small graphs, and other rules on top of them.
RandomCase random_recursive_case(uint64_t seed, size_t sources);

}  // namespace dbcall::test
