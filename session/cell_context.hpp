#pragma once

#include "dbcall/answer.hpp"
#include "frontend/syntax/operators.hpp"

namespace dbcall::detail {

struct CellContext {
  const Symbols& symbols;
  const Operators& operators;
};

}  // namespace dbcall::detail
