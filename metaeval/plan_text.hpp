#pragma once

#include <functional>
#include <string>

#include "frontend/operators.hpp"
#include "metaeval/derivation.hpp"

namespace dbcall {

// Words to add at the end of a node's line; may be empty.
using NodeNote = std::function<std::string(const Node&)>;

// The plan as an indented tree, one node to a line.
std::string plan_text(const Plan& plan, Symbols& symbols, const Operators& operators, const NodeNote& note = {});
std::string rules_text(const RuleSet& set, Symbols& symbols, const Operators& operators, const NodeNote& note = {});

// A table's or a column's name as a rule writes it.
std::string written_name(const Table& table, Symbols& symbols);
std::string written_name(const Table& table, size_t column, Symbols& symbols);

}  // namespace dbcall
