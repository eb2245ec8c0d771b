#pragma once

#include <cstddef>
#include <vector>

namespace dbcall::firing {

// For each rule, by number, those that it triggers.
using TriggerGraph = std::vector<std::vector<size_t>>;

// The largest groups of rules that all lead to one another, each ascending, and in the order of their first rules.
std::vector<std::vector<size_t>> loops_in(const TriggerGraph& graph);

}  // namespace dbcall::firing
