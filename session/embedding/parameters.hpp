#pragma once

#include <span>

#include "dbcall/datum.hpp"
#include "frontend/loading/loader.hpp"

namespace dbcall {

// The query with the values in place of their variables, so that it is planned as if they had been written there.
// Throws Failure unless each parameter names a variable of its own.
Query with_parameters(Query query, std::span<const Parameter> parameters, const Program& program, TermArena& arena,
                      Symbols& symbols);

}  // namespace dbcall
