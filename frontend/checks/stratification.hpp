#pragma once

#include "frontend/analysis/members.hpp"

namespace dbcall {

// An error, with its cycle, for each negation or aggregation by which a stratum that has a declaration reads itself.
std::vector<Problem> unstratified_calls(const Members& members, const Symbols& symbols);

}  // namespace dbcall
