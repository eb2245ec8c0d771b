#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace dbcall::test {

struct RandomGoal {
  std::string text;
  bool ordered = false;      // the order of its answers is defined
  bool approximate = false;  // its numbers need only agree to some digits
};

// A database, rules, and goals for one session. No goal's answers depend on an earlier goal.
struct RandomCase {
  std::string sql;
  std::string rules;
  std::vector<RandomGoal> goals;
};

// Its rules over tables are not recursive.
RandomCase random_case(uint64_t seed);
// Recursive rules over small graphs, and other rules on top of them.
RandomCase random_recursive_case(uint64_t seed);

}  // namespace dbcall::test
