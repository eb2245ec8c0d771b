#pragma once

#include "frontend/members.hpp"

namespace dbcall {

struct LeftRecursion {
  bool exists = false;
  // Some cycle of it has nothing but calls and `is`, so it yields numbers for ever.
  bool is_generator = false;
};

// Looks for a cycle of calls that do not move along the data: each argument is fresh, or is what the head was given.
LeftRecursion find_left_recursion(const Members& members);

}  // namespace dbcall
