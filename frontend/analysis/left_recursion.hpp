#pragma once

#include "frontend/analysis/members.hpp"

namespace dbcall {

struct LeftRecursion {
  bool exists = false;
  // In some cycle of it, only `is` looks at what the calls give, so it yields numbers for ever.
  bool is_generator = false;
};

// Looks for a cycle of calls that do not move along the data: each argument is fresh, or is what the head was given.
LeftRecursion find_left_recursion(const Members& members);

}  // namespace dbcall
