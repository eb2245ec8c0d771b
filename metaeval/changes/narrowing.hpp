#pragma once

#include "metaeval/analysis.hpp"

// Running a conjunction from the middle, where a change has given some of its variables their values.
namespace dbcall {

// The steps that narrowing() chose.
struct Narrowing {
  std::vector<Node> steps;
  VarSet known;  // after them
};

enum class Joining : uint8_t {
  Freely,
  Finitely,  // no atom and no new value: in recursion that might otherwise have no end
};

// The steps of a conjunction that lead from the `known` variables to as many of the `wanted` as can be reached, and the
// tests that they allow. Any proof of the conjunction is one of these steps too. None of them divides or calls Prolog.
// `given` is bound before the conjunction as it is written.
Narrowing narrowing(const Node& conjunction, const VarSet& given, const VarSet& known, const VarSet& wanted,
                    Joining joining = Joining::Freely);

// Those of the variables that may be bound ahead of the node, since that only selects among its solutions.
VarSet selecting(const Node& node, const VarSet& variables);

// Reorders the node's conjunctions, as far as that keeps their meaning, to start from what is bound.
void start_from(const VarSet& bound, Node& node);

// It has at most one solution, and reads nothing.
bool is_immediate(const Node& step);

}  // namespace dbcall
