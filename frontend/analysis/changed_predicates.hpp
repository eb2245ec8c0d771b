#pragma once

#include <optional>

#include "frontend/analysis/direct_calls.hpp"

namespace dbcall {

// The head of the clause that the goal asserts or retracts.
std::optional<Term> changed_head(Term goal, Symbols& symbols);
// Adds the predicates that an assert, a retract or a dynamic anywhere in the term names.
void collect_changed(Term term, Symbols& symbols, KeySet& keys);

}  // namespace dbcall
