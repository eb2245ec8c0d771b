#pragma once

#include "dbcall/answer.hpp"
#include "frontend/operators.hpp"

namespace dbcall::detail {

struct CellContext {
  const Symbols& symbols;
  const Operators& operators;
};

}  // namespace dbcall::detail
