#include "backends/writing/sql_writer.hpp"

#include <fmt/core.h>

#include "backends/writing/column_fit.hpp"
#include "backends/writing/matching.hpp"
#include "backends/writing/step_order.hpp"

namespace dbcall::writing {
namespace {

using Kind = UpdateBatch::Kind;
using Batches = std::vector<const UpdateBatch*>;

std::vector<Batches> by_table(std::span<const UpdateBatch* const> updates) {
  std::vector<Batches> tables;
  for (const UpdateBatch* batch : updates) {
    const auto same = std::ranges::find_if(tables, [&](const Batches& some) { return some[0]->base == batch->base; });
    (same != tables.end() ? *same : tables.emplace_back()).push_back(batch);
  }
  return tables;
}

}  // namespace

std::string column_list(const Table& table, const Columns& columns) {
  return listed(columns, [&](size_t column) { return quote_name(table.columns[column].name); });
}

Columns settable_columns(const Table& table, const TableTraits& traits) {
  Columns columns = first_columns(table.columns.size());
  std::erase_if(columns, [&](size_t column) { return contains(traits.generated, column); });
  return columns;
}

void SqlWriter::observe(std::span<const TableRef> tables) {
  for (const TableRef& table : tables) observed_[table->name] = table;
}

void SqlWriter::observe_nothing() {
  observed_.clear();
  observes_all_ = false;
}

std::vector<TableRef> SqlWriter::observed_in(const Reach& reach) {
  std::map<std::string, TableRef> tables;
  for (const auto& entry : observed_) {
    if (reach.includes(entry.first)) tables.insert(entry);
  }
  for (const std::string& name : observes_all_ ? source_.table_names() : std::vector<std::string>()) {
    if (!reach.includes(name) || tables.contains(name)) continue;
    try {
      if (const TableRef table = source_.describe(name); !table->is_view) tables[name] = table;
    } catch (const Stopped&) {
      throw;
    } catch (const Failure&) {
      continue;  // a broken view, which nobody asked for
    }
  }
  std::vector<TableRef> listed;
  listed.reserve(tables.size());
  for (auto& entry : tables) listed.push_back(std::move(entry.second));
  return listed;
}

ChangeSet SqlWriter::apply(std::span<const UpdateBatch* const> updates) {
  Batches batches;
  std::ranges::copy_if(updates, std::back_inserter(batches), [](const auto* batch) { return !batch->rows.empty(); });
  if (batches.empty()) return {};
  for (const UpdateBatch* batch : batches) check_writable(*batch);
  const Reach reach = reach_of(batches);
  const std::vector<TableRef> views = views_in(reach);
  NetEffect effect;
  for (const TableRef& view : views) {
    const Relation rows = all_rows(view);
    NetRows& net = effect.of({view});
    for (size_t row = 0; row < rows.size(); ++row) net.erase(rows[row]);
  }

  const Updates satisfied = try_tactics(batches, reach, effect);
  // A cascade may have taken a row that an Insert counted on, and a generated column may have changed.
  if (!satisfied.empty() &&
      std::ranges::any_of(batches, [](const auto* batch) { return batch->kind != Kind::Insert; })) {
    Batches again;
    for (const UpdateBatch& batch : satisfied) {
      if (reach.cascades || overlap(batch.columns, traits(batch.base.table).generated)) again.push_back(&batch);
    }
    carry_out(again, Tactic::AsFound, reach, effect);
  }
  for (const UpdateBatch* batch : batches) check_inserted(*batch, reach);

  for (const TableRef& view : views) {
    const Relation rows = all_rows(view);
    NetRows& net = effect.of({view});
    for (size_t row = 0; row < rows.size(); ++row) net.insert(rows[row]);
  }
  return effect.sum();
}

bool SqlWriter::has_independent_rows(const TableRef& table, Sign sign) {
  const TableTraits& known = traits(table);
  return known.is_stored && !known.has_triggers && std::ranges::none_of(known.referrers, [&](const Referrer& referrer) {
           return referrer.table == table->name || (sign == Sign::Deleted && changes_rows(referrer.on_delete));
         });
}

Reach SqlWriter::reach_of(std::span<const UpdateBatch* const> updates) {
  Reach reach;
  std::set<std::string> cascaded;
  std::vector<TableRef> pending;
  const auto visit = [&](const TableRef& table, const auto& sets_off) {
    const TableTraits& known = traits(table);
    reach.tables.insert(table->name);
    reach.is_open |= known.has_triggers || !known.is_stored;
    for (const Referrer& referrer : known.referrers) {
      if (!sets_off(referrer)) continue;
      reach.cascades = true;
      reach.is_open |= referrer.table.empty();
      if (!referrer.table.empty() && cascaded.insert(referrer.table).second) {
        pending.push_back(source_.describe(referrer.table));
      }
    }
  };
  for (const UpdateBatch* batch : updates) {
    visit(batch->base.table, [&](const Referrer& referrer) {
      // A Delete may be carried out as a Modify, and a Modify may change a generated key.
      if (batch->kind == Kind::Delete) return changes_rows(referrer.on_delete) || changes_rows(referrer.on_update);
      return batch->kind == Kind::Modify && changes_rows(referrer.on_update) &&
             (overlap(batch->new_columns, referrer.key) || overlap(traits(batch->base.table).generated, referrer.key));
    });
  }
  while (!pending.empty()) {
    const TableRef table = std::move(pending.back());
    pending.pop_back();
    visit(table, [](const Referrer& from) { return changes_rows(from.on_delete) || changes_rows(from.on_update); });
  }
  return reach;
}

// Those whose changes only a comparison can show.
std::vector<TableRef> SqlWriter::views_in(const Reach& reach) {
  std::map<std::string, TableRef> candidates = observed_;
  for (const std::string& name : observes_all_ ? reach.tables : std::set<std::string>()) {
    if (const TableRef table = source_.describe(name); !table->is_view) candidates[name] = table;
  }
  std::vector<TableRef> views;
  for (const auto& [name, table] : candidates) {
    if (!table->is_view && !(table->is_volatile && reach.includes(name))) continue;
    const TableTraits& known = traits(table);
    if (known.is_stored) continue;
    const auto is_reached = [&](const std::string& read) { return reach.tables.contains(read); };
    if (reach.is_open || !known.reads || std::ranges::any_of(*known.reads, is_reached)) views.push_back(table);
  }
  return views;
}

Relation SqlWriter::all_rows(const TableRef& view) {
  RowSet anything(0);
  anything.insert({});
  return find(view, {}, anything, std::vector(view->columns.size(), true)).rows;
}

Updates SqlWriter::try_tactics(std::span<const UpdateBatch* const> updates, const Reach& reach, NetEffect& effect) {
  const auto is_opaque = [&](const UpdateBatch* batch) {
    return overlap(batch->new_columns, traits(batch->base.table).in_opaque_keys);
  };
  if (std::ranges::none_of(updates, is_opaque)) return carry_out(updates, Tactic::AsFound, reach, effect);
  std::exception_ptr first_refusal;
  for (const Tactic tactic : {Tactic::AsFound, Tactic::Rising, Tactic::Falling, Tactic::LiftAll}) {
    mark();
    try {
      Updates satisfied = carry_out(updates, tactic, reach, effect);
      drop_mark();
      return satisfied;
    } catch (const KeyTaken&) {
      if (!first_refusal) first_refusal = std::current_exception();
      roll_back_to_mark();
    } catch (const Failure&) {
      const std::exception_ptr failure = std::current_exception();
      try {
        roll_back_to_mark();
      } catch (const Failure&) {
        std::rethrow_exception(failure);  // it has ended the transaction
      }
      throw;
    }
  }
  std::rethrow_exception(first_refusal);
}

Updates SqlWriter::carry_out(std::span<const UpdateBatch* const> updates, Tactic tactic, const Reach& reach,
                             NetEffect& effect) {
  Updates satisfied;
  std::vector<TableSteps> tables;
  for (const Batches& batches : by_table(updates)) {
    const TableRef& table = batches[0]->base.table;
    TableSteps& steps = tables.emplace_back(match_updates(*this, batches, watches(table->name), satisfied));
    for (const auto* some : {&steps.modifies, &steps.inserts}) {
      for (const Step& step : *some) check_values(step);
    }
    replace_in_place(steps, traits(table));
    order_key_moves(steps, tactic, *this, symbols_);
  }
  const std::vector<Knot> knots = order_steps(std::move(tables), *this);
  if (!knots.empty()) write(knots, reach, effect);
  return satisfied;
}

void SqlWriter::check_values(const Step& step) {
  const TableTraits& known = traits(step.table);
  for (size_t place = 0; place < step.columns.size(); ++place) {
    const Column& column = step.table->columns[step.columns[place]];
    if (contains(known.generated, step.columns[place])) {
      throw Refusal(cannot_write(step, 0, symbols_) + ": " + column.name + " is computed from its other columns",
                    step.position);
    }
    const ColumnFit fit(column, known.types[step.columns[place]], source_.dialect(), symbols_);
    // SQLite would let a key be null, or make one up. A trigger may fill in any other column.
    const bool takes_null =
        (column.nullable || known.has_triggers) && !contains(step.table->primary_key, step.columns[place]);
    for (size_t row = 0; row < step.size(); ++row) {
      const Value value = step.values[row][place];
      if (!fit.holds(value)) refuse_value(step, row, place, fit.hint());
      if (value.is_null() && !takes_null) {
        refuse_value(step, row, place, "It is NOT NULL or part of the primary key. Leave it out to get its default.");
      }
    }
  }
}

void SqlWriter::refuse_value(const Step& step, size_t row, size_t place, std::string hint) const {
  const Column& column = step.table->columns[step.columns[place]];
  const std::string type = column.declared_type.empty() ? "" : " (" + column.declared_type + ")";
  throw Refusal(fmt::format("{}: column {}{} cannot hold {}", cannot_write(step, row, symbols_), column.name, type,
                            value_text(step.values[row][place], symbols_)),
                step.position, std::move(hint));
}

// An Insert may give the value of a generated column, if that is what the source computes. And where steps need each
// other, a cascade may come after the Insert. What a trigger makes of a row is the source's own affair.
void SqlWriter::check_inserted(const UpdateBatch& batch, const Reach& reach) {
  const TableRef& table = batch.base.table;
  const auto generated = std::ranges::find_first_of(batch.columns, traits(table).generated);
  const bool is_computed = generated != batch.columns.end();
  const bool is_exposed = reach.cascades && !reach.is_open && !table->foreign_keys.empty();
  if (batch.kind != Kind::Insert || (!is_computed && !is_exposed)) return;
  const std::optional<size_t> row = missing_row(*this, batch);
  if (!row) return;
  const std::string start =
      source_subject(source_.name()) + ": cannot insert " + row_text(*table, batch.columns, batch.rows[*row], symbols_);
  if (!is_computed) throw Refusal(start + ": the action of a foreign key would change or delete it", batch.position);
  throw Refusal(start + ": the source computes another value for " + table->columns[*generated].name, batch.position,
                "Name the columns, and leave out those that are generated.");
}

}  // namespace dbcall::writing
