#pragma once

#include "metaeval/recursion/in_source.hpp"

namespace dbcall {

// Rules that together mean the same as this one, of the given group. If it has atoms, each starts with one, which is
// the group's own if there is one, and goes on in the order in which its steps are to be joined.
std::vector<Rule> in_join_order(const Rule& rule, const RelationGroup& group);

}  // namespace dbcall
