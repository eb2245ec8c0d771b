#pragma once

#include "core/changes.hpp"
#include "engine/active/reasoner.hpp"

namespace dbcall {

// The whole rows of a table or a dynamic predicate that have one of the keys in these columns, each as often as it is
// held. No key may come twice.
Relation rows_matching(const Base& base, std::span<const size_t> columns, const Relation& keys, Reasoner& reasoner);

}  // namespace dbcall
