#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "dbcall/answer.hpp"
#include "dbcall/datum.hpp"

namespace dbcall {

// A predicate that is written in C++. Its arguments are the inputs, which a call must bind, and then the outputs.
struct NativePredicate {
  // Takes the outputs of one solution. It throws once the goal is stopped: let that pass.
  using Yield = std::function<void(const std::vector<Datum>& outputs)>;

  std::string name;
  size_t inputs = 0;
  size_t outputs = 0;
  // The same inputs always give the same solutions, and nothing else happens. Then its callers are still planned as
  // SQL and cached, and it may be called less often than Prolog would, or more. Otherwise it is a side effect.
  bool is_pure = false;
  // Yields each solution, in order; with none, the call fails. It runs on the thread that runs the goal, and must not
  // use the session. A std::exception becomes the Prolog error native_error(What).
  std::function<void(std::span<const Cell> inputs, const Yield& yield)> solve = {};
};

}  // namespace dbcall
