#include "engine/active/propagation/ground_update.hpp"

#include <algorithm>

#include "backends/writer.hpp"
#include "engine/active/queries/matching_rows.hpp"
#include "engine/active/queries/prepared_goal.hpp"
#include "engine/active/queries/query_forms.hpp"

namespace dbcall::propagation {
namespace {

using Kind = UpdateBatch::Kind;

Relation derived_rows_matching(const UpdateBatch& batch, const Relation& keys, Reasoner& reasoner) {
  TermArena arena;
  const size_t width = batch.base.width();
  PreparedGoal goal(reasoner, open_query(batch.base.predicate, batch.position, arena),
                    {batch.columns.begin(), batch.columns.end()}, first_numbers<uint32_t>(width));
  return project(goal.answers(keys), first_columns(width));
}

std::vector<Value> spread(Row values, std::span<const size_t> columns, std::vector<Value> row) {
  for (size_t i = 0; i < columns.size(); ++i) row[columns[i]] = values[i];
  return row;
}

std::vector<Value> defaults_of(const UpdateBatch& batch) {
  std::vector<Value> row(batch.base.width(), kLeftOut);
  const TableRef& table = batch.base.table;
  Writer* writer = table && !table->is_view ? static_cast<Source*>(table->catalog)->writer() : nullptr;
  if (writer == nullptr || batch.kind != Kind::Insert || batch.columns.size() == row.size()) return row;
  std::ranges::transform(writer->defaults(*table), row.begin(),
                         [](std::optional<Value> value) { return value.value_or(kLeftOut); });
  return row;
}

}  // namespace

std::vector<GroundUpdate> ground_updates(const UpdateBatch& batch, Reasoner& reasoner) {
  const size_t width = batch.base.width();
  const Relation keys = without_repeats(project(batch.rows, first_columns(batch.columns.size())));
  const Relation held = is_rule_defined(batch.base, reasoner)
                            ? derived_rows_matching(batch, keys, reasoner)
                            : rows_matching(batch.base, batch.columns, keys, reasoner);
  const RowIndex copies(held, first_columns(width));
  const RowIndex by_key(copies.keys(), batch.columns);
  const std::vector<Value> blank(width, kLeftOut);
  const std::vector<Value> defaults = defaults_of(batch);

  std::vector<GroundUpdate> updates;
  for (size_t origin = 0; origin < batch.rows.size(); ++origin) {
    const Row key = batch.rows[origin].first(batch.columns.size());
    const GroundUpdate written{batch.kind, spread(key, batch.columns, blank), {}, 0, origin, batch.position};
    const std::span<const uint32_t> matches = by_key.find(key);
    for (const uint32_t match : matches) {
      GroundUpdate& update = updates.emplace_back(written);
      const Row row = copies.keys()[match];
      (batch.kind == Kind::Insert ? update.result : update.row).assign(row.begin(), row.end());
      if (batch.kind == Kind::Modify)
        update.result = spread(batch.rows[origin].subspan(key.size()), batch.new_columns, blank);
      update.copies = copies.rows_of(match).size();
    }
    if (batch.kind == Kind::Insert && matches.empty())
      updates.emplace_back(written).result = spread(key, batch.columns, defaults);
    if (batch.kind == Kind::Delete && (matches.empty() || key.size() < width)) updates.push_back(written);
  }
  return updates;
}

bool is_rule_defined(const Base& base, Reasoner& reasoner) {
  if (base.table) return false;
  const std::optional<Machine::Definition> definition = reasoner.runtime().machine.definition(base.predicate);
  if (definition && definition->is_dynamic) return false;
  const Predicate* predicate = reasoner.resolver().program().find(base.predicate);
  return predicate != nullptr && !predicate->is_dynamic && !is_only_named(*predicate);
}

}  // namespace dbcall::propagation
