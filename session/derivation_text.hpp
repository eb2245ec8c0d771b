#pragma once

#include <string>

#include "frontend/operators.hpp"
#include "metaeval/plan.hpp"

namespace dbcall {

// For `explain`: the rules of each derivation that an optimised plan reaches, where they run, and why.
std::string derivations_text(const Plan& plan, Symbols& symbols, const Operators& operators);

}  // namespace dbcall
