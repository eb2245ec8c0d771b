#pragma once

#include <optional>

#include "frontend/resolving/resolver.hpp"

namespace dbcall::why {

// The goal that a call of call/N, a lambda, phrase/2,3, maplist, foldl or a filter comes to, in the same variables and
// some new ones. A long list is taken a few items at a time. Nothing for any other goal.
std::optional<Value> called_by(Value goal, Symbols& symbols);

// The goal with a new variable for each of its values, so that goals that differ only in values share their plans.
// `values` gets what each variable stands for.
Term without_values(Term goal, std::vector<Value>& values, const Resolver& resolver, TermArena& arena);

}  // namespace dbcall::why
