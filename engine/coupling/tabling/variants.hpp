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

// Calls `replace` with the number of each variable, from left to right. Ground parts are shared, not visited.
template <typename Replace>
Value replace_variables(Value value, Symbols& symbols, const Replace& replace) {
  if (value.is_variable()) return replace(value.index());
  if (symbols.is_ground(value)) return value;
  std::vector<std::pair<Value, size_t>> open{{value, 0}};
  Tuple done;
  while (!open.empty()) {
    const Value parent = open.back().first;
    const Row arguments = symbols.arguments(parent);
    if (open.back().second == arguments.size()) {
      const Value made = symbols.compound(symbols.name(parent), Row(done).last(arguments.size()));
      done.resize(done.size() - arguments.size());
      done.push_back(made);
      open.pop_back();
    } else if (const Value child = arguments[open.back().second++]; child.is_variable()) {
      done.push_back(replace(child.index()));
    } else if (symbols.is_ground(child)) {
      done.push_back(child);
    } else {
      open.emplace_back(child, 0);
    }
  }
  return done.back();
}

}  // namespace dbcall::tabling
