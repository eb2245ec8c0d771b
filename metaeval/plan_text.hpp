#pragma once

#include <functional>
#include <string>
#include <vector>

#include "frontend/syntax/operators.hpp"
#include "metaeval/derivation.hpp"

namespace dbcall {

// Words to add at the end of a node's line; may be empty.
using NodeNote = std::function<std::string(const Node&)>;

// One line of a printed plan.
struct PlanLine {
  const Node* node = nullptr;  // null for the heading, which comes first
  size_t depth = 0;
  std::string text;
};

std::vector<PlanLine> plan_lines(const Plan& plan, Symbols& symbols, const Operators& operators);
std::vector<PlanLine> rule_lines(const RuleSet& set, const Rule& rule, Symbols& symbols, const Operators& operators);

// The plan as an indented tree, one node to a line.
std::string plan_text(const Plan& plan, Symbols& symbols, const Operators& operators, const NodeNote& note = {});
std::string rules_text(const RuleSet& set, Symbols& symbols, const Operators& operators, const NodeNote& note = {});

// A table's or a column's name as a rule writes it.
std::string written_name(const Table& table, Symbols& symbols);
std::string written_name(const Table& table, size_t column, Symbols& symbols);

}  // namespace dbcall
