#pragma once

#include "frontend/program.hpp"

namespace dbcall {

// Adds an error for each head variable that some branch of its clause's body cannot bind. A call of another predicate
// is trusted to bind its arguments, so the engines must still check each conclusion.
void report_unbound_heads(const Predicate& predicate, const Symbols& symbols, std::vector<Problem>& errors);

}  // namespace dbcall
