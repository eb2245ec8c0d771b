#pragma once

#include <string>

#include "core/value.hpp"

namespace dbcall {

// A foreign predicate throws this to raise error(Formal, context(_, Message)), which catch/3 can catch.
struct ForeignError {
  Value formal;
  std::string message;
};

}  // namespace dbcall
