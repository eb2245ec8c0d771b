#pragma once

#include "property/random_case.hpp"

namespace dbcall::test {

struct RandomChange {
  std::optional<size_t> source;  // none if it is a goal that changes facts
  std::string text;              // one statement, which the table's own constraints may refuse
};

// A random case whose goals have no side effects, and batches of changes after which its fixpoints are still finite.
struct ChangingCase {
  RandomCase start;
  std::vector<std::vector<RandomChange>> batches;

  // All that it takes to replay it by hand, up to so many batches.
  std::string describe(size_t batches_done) const;
};

// The cases of odd seeds have recursion.
ChangingCase changing_case(uint64_t seed, size_t sources, size_t batches, bool changes_facts);

}  // namespace dbcall::test
