#pragma once

#include "engine/active/rules/agenda.hpp"

namespace dbcall::firing {

std::string value_text(Value value, Symbols& symbols);
// The first few of the changes to these bases.
std::string changes_text(const ChangeSet& changes, std::span<const Base> bases, Symbols& symbols);
// `rival` would have been next.
std::string firing_line(size_t number, const Activation& fired, const Activation* rival, Symbols& symbols);

}  // namespace dbcall::firing
