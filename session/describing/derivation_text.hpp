#pragma once

#include <string>

#include "frontend/syntax/operators.hpp"
#include "metaeval/derivation.hpp"

namespace dbcall {

// What is derived, where, and why there.
std::string derivation_heading(const Derivation& derivation);
// For `explain`: the rules of each derivation that an optimised plan reaches, where they run, and why.
std::string derivations_text(const Plan& plan, Symbols& symbols, const Operators& operators);

}  // namespace dbcall
