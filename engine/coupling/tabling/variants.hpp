#pragma once

#include <vector>

#include "core/relation.hpp"
#include "core/symbols.hpp"

// Calls and answers are rows whose variables are numbered in order of first appearance, so variants are equal rows.
namespace dbcall::tabling {

using Tuple = std::vector<Value>;

struct TupleHash {
  size_t operator()(const Tuple& tuple) const noexcept;
};

bool is_ground(Row row, const Symbols& symbols);
// One more than the highest number of a variable.
uint32_t variable_count(Row row, const Symbols& symbols);

// Whether `row` is an instance of `pattern`. If so, `bindings` has a value for each of the pattern's variables.
bool match(Row pattern, Row row, Tuple& bindings, const Symbols& symbols);
// Gives the first variables of `row`, which has `count`, the values of `bindings`. Their own variables stay apart.
void instantiate(Row row, uint32_t count, Row bindings, Value* result, Symbols& symbols);

// In the standard order, with duplicates kept.
RelationRef sorted(RelationRef rows, const Symbols& symbols);

}  // namespace dbcall::tabling
