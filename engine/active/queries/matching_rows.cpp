#include "engine/active/queries/matching_rows.hpp"

#include <algorithm>
#include <functional>

#include "engine/forward/table_plan.hpp"

namespace dbcall {
namespace {

Relation matching_facts(PredicateKey key, std::span<const size_t> columns, const Relation& keys, Runtime& runtime) {
  Relation rows(key.arity);
  if (!runtime.machine.definition(key)) return rows;
  std::vector<Value> arguments(key.arity);
  for (uint32_t column = 0, next = 0; column < key.arity; ++column) {
    if (std::ranges::count(columns, column) == 0) arguments[column] = Value::variable(next++);
  }
  const auto add = [&](Row solution) {
    if (!std::ranges::all_of(solution, [&](Value value) { return runtime.symbols.is_ground(value); })) return true;
    Value* cells = rows.add();
    for (const Value argument : arguments) *cells++ = argument.is_variable() ? solution[argument.index()] : argument;
    return true;
  };
  for (size_t next = 0; next < keys.size(); ++next) {
    for (size_t i = 0; i < columns.size(); ++i) arguments[columns[i]] = keys[next][i];
    runtime.machine.solve(key, arguments, std::ref(add));
  }
  return rows;
}

}  // namespace

Relation rows_matching(const Base& base, std::span<const size_t> columns, const Relation& keys, Reasoner& reasoner) {
  if (!base.table) return matching_facts(base.predicate, columns, keys, reasoner.runtime());
  Relation rows(base.width());
  if (keys.empty()) return rows;
  Plan plan = table_plan(base.table, {}, first_columns(base.width()));
  plan.inputs.assign(columns.begin(), columns.end());
  reasoner.planner().optimize(plan);
  Execution(plan, reasoner.runtime(), {.keeps_results = false}).run(keys, [&](const Relation& batch) {
    for (size_t row = 0; row < batch.size(); ++row) rows.add(batch[row].first(base.width()));
    return true;
  });
  return rows;
}

}  // namespace dbcall
