#pragma once

#include "metaeval/derivation.hpp"

namespace dbcall {

// How a value gets from an atom to the head of its rule. Both look only at the steps from `first_step` on.

// Unchanged: it stands once in each, and no step looks at it.
bool is_passenger(Value operand, const op::Facts& atom, const Rule& rule, size_t first_step = 0);
// As `To is From + Something`, and no other step looks at either.
bool is_added_to(Value from, Value to, const op::Facts& atom, const Rule& rule, size_t first_step = 0);

}  // namespace dbcall
