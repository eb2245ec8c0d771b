#pragma once

#include "metaeval/analysis.hpp"
#include "metaeval/derivation.hpp"

namespace dbcall {

// Whether the operand goes from the atom to the head, once in each, and no step from `first_step` on looks at it.
inline bool is_passenger(Value operand, const op::Facts& atom, const Rule& rule, size_t first_step = 0) {
  return operand.is_variable() && std::ranges::count(atom.operands, operand) == 1 &&
         std::ranges::count(rule.head, operand) == 1 &&
         std::ranges::none_of(std::span(rule.steps()).subspan(first_step), [&](const Node& step) {
           return as_atom(step) != &atom && mentions(step).has(operand.index());
         });
}

}  // namespace dbcall
