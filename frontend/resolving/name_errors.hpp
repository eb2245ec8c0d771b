#pragma once

#include <span>
#include <string>
#include <string_view>

#include "frontend/resolving/schema_index.hpp"

namespace dbcall {

// What to say of a name that matches nothing, or too much.

// A name as an atom, in quotes if it needs them.
std::string written(std::string_view name, Symbols& symbols);
// "Did you mean ...?", or nothing if no candidate is close.
std::string suggestion(std::string_view name, std::span<const std::string> candidates, Symbols& symbols);
// "a, b, c", as a rule would write them.
std::string name_list(const NameIndex& names, Symbols& symbols);
// Throws Failure, which says that `owner` has no such column or more than one.
size_t column_named(const NameIndex& columns, Term name, const std::string& owner, Symbols& symbols);
// The errors for a goal whose name matches each of `tables`, and for a label that is none of `sources`.
Problem ambiguity(Term goal, std::span<const std::string> tables, bool in_one_source, const Symbols& symbols);
Problem unknown_source(Term label, std::span<const std::string> sources, Symbols& symbols);

}  // namespace dbcall
