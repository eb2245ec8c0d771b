#pragma once

#include "core/term.hpp"
#include "frontend/syntax/operators.hpp"

namespace dbcall::prolog {

// An uncaught exception in plain English, without its place.
Problem describe_ball(Term ball, const Symbols& symbols, const Operators& operators);

}  // namespace dbcall::prolog
