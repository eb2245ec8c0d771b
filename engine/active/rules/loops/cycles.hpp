#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace dbcall::firing {

// For each rule, by number, those that it triggers.
using TriggerGraph = std::vector<std::vector<size_t>>;

// The largest groups of rules that all lead to one another, each ascending, and in the order of their first rules.
std::vector<std::vector<size_t>> loops_in(const TriggerGraph& graph);

// "a", "a and b", "a, b and c".
std::string listing(const std::vector<std::string>& names);

}  // namespace dbcall::firing
