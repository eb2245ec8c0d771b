#include "backends/writing/matching.hpp"

namespace dbcall::writing {
namespace {

using Kind = UpdateBatch::Kind;

void want(std::vector<bool>& wanted, const Columns& columns) {
  for (const size_t column : columns) wanted[column] = true;
}

// The distinct values that a batch matches, and the first of its rows with each.
struct Patterns {
  explicit Patterns(const UpdateBatch& batch) : keys(batch.columns.size()) {
    for (size_t row = 0; row < batch.rows.size(); ++row) {
      if (keys.insert(batch.rows[row].first(batch.columns.size())).second) rows.push_back(static_cast<uint32_t>(row));
    }
  }

  RowSet keys;
  std::vector<uint32_t> rows;
};

class Matcher {
 public:
  Matcher(RowFinder& finder, std::span<const UpdateBatch* const> updates, bool reads_whole_rows)
      : finder_(finder),
        steps_{updates[0]->base.table},
        traits_(finder.traits(steps_.table)),
        wanted_(steps_.table->columns.size(), reads_whole_rows) {
    for (const Columns& key : steps_.table->keys) want(wanted_, key);
    want(wanted_, traits_.in_opaque_keys);
    for (const UpdateBatch* batch : updates) want(wanted_, batch->columns);
  }

  void change(const UpdateBatch& batch) {
    const bool deletes = batch.kind == Kind::Delete;
    const Patterns patterns(batch);
    const FoundRows found = finder_.find(steps_.table, batch.columns, patterns.keys, wanted_);
    if (!changed_) changed_.emplace(found.ids.width());
    const size_t changed_earlier = changed_->size();
    Step step{.kind = deletes ? Step::Kind::Delete : Step::Kind::Modify,
              .table = steps_.table,
              .position = batch.position,
              .columns = batch.new_columns,
              .ids = Relation(found.ids.width()),
              .before = Relation(found.rows.width()),
              .values = Relation(batch.new_columns.size())};
    for (size_t row = 0; row < found.rows.size(); ++row) {
      const uint32_t pattern = patterns.keys.find(pick(found.rows[row], batch.columns, picked_));
      if (pattern == RowSet::kAbsent) continue;
      const auto [number, is_new] = changed_->insert(found.ids[row]);
      if (!deletes && number < changed_earlier) {
        throw Refusal("two updates change one row of " + steps_.table->name, batch.position);
      }
      if (!is_new) continue;
      step.ids.add(found.ids[row]);
      step.before.add(found.rows[row]);
      if (!deletes) step.values.add(batch.rows[patterns.rows[pattern]].subspan(batch.columns.size()));
    }
    if (step.size() > 0) (deletes ? steps_.deletes : steps_.modifies).push_back(std::move(step));
  }

  void insert(const UpdateBatch& batch, Updates& satisfied) {
    Patterns patterns(batch);
    const std::vector<bool> is_true = rows_made_true(batch.columns, patterns.keys);
    Step step{.kind = Step::Kind::Insert, .table = steps_.table, .position = batch.position, .columns = batch.columns};
    step.values = std::move(patterns.keys).release();
    if (std::ranges::find(is_true, true) != is_true.end()) {
      const Relation all = std::exchange(step.values, Relation(batch.columns.size()));
      Relation present(all.width());
      for (size_t row = 0; row < all.size(); ++row) (is_true[row] ? present : step.values).add(all[row]);
      satisfied.push_back({Kind::Insert, batch.base, batch.columns, {}, std::move(present), batch.position});
    }
    if (step.values.empty()) return;
    if (std::erase_if(step.columns, [&](size_t column) { return contains(traits_.generated, column); }) > 0) {
      step.values = project(step.values, places_of(step.columns, batch.columns).value_or(Columns()));
    }
    steps_.inserts.push_back(std::move(step));
  }

  TableSteps finish() && { return std::move(steps_); }

 private:
  // By a row that stays, or by the steps so far.
  std::vector<bool> rows_made_true(const Columns& columns, const RowSet& keys) {
    std::vector<bool> is_true(keys.size());
    const auto note = [&](Row key) {
      if (const uint32_t number = keys.find(key); number != RowSet::kAbsent) is_true[number] = true;
    };
    std::vector<bool> wanted(wanted_.size());
    want(wanted, columns);
    const FoundRows found = finder_.find(steps_.table, columns, keys, wanted);
    for (size_t row = 0; row < found.rows.size(); ++row) {
      const bool stays = !changed_ || changed_->find(found.ids[row]) == RowSet::kAbsent;
      if (stays) note(pick(found.rows[row], columns, picked_));
    }
    for (const auto* steps : {&steps_.modifies, &steps_.inserts}) {
      for (const Step& step : *steps) {
        if (step.kind == Step::Kind::Insert && !places_of(columns, step.columns)) continue;
        for (size_t row = 0; row < step.size(); ++row) note(step.after(row, columns, picked_));
      }
    }
    return is_true;
  }

  RowFinder& finder_;
  TableSteps steps_;
  const TableTraits& traits_;
  std::vector<bool> wanted_;
  std::optional<RowSet> changed_;  // ids
  std::vector<Value> picked_;
};

// The Modify that does for an Insert. What identifies the row stays, where the Insert leaves it out.
Step replacement_for(const Step& insert, const Step& deletion, const Columns& key, const TableTraits& traits) {
  Step step = deletion.like(Step::Kind::Modify);
  step.position = insert.position;
  for (size_t column = 0; column < step.table->columns.size(); ++column) {
    if (contains(key, column) || contains(traits.generated, column)) continue;
    const auto refers_to_it = [&](const Referrer& referrer) { return contains(referrer.key, column); };
    if (contains(insert.columns, column)) {
      step.columns.push_back(column);
    } else if (!contains(step.table->primary_key, column) && std::ranges::none_of(traits.referrers, refers_to_it)) {
      step.defaulted.push_back(column);
    }
  }
  step.values = Relation(step.columns.size());
  return step;
}

void remove_rows(Step& step, const std::vector<bool>& goes) {
  Step rest = step.like(step.kind);
  for (size_t row = 0; row < goes.size(); ++row) {
    if (!goes[row]) rest.add_row_of(step, row);
  }
  step = std::move(rest);
}

void replace_in_place(Step& deletion, Step& insert, const Columns& key, const TableTraits& traits,
                      std::vector<Step>& modifies) {
  const RowIndex deleted(deletion.before, key);
  Step step = replacement_for(insert, deletion, key, traits);
  std::vector<bool> is_replaced(deletion.size());
  std::vector<bool> replaces(insert.size());
  std::vector<Value> picked;
  for (size_t row = 0; row < insert.size(); ++row) {
    const Row taken = insert.after(row, key, picked);
    const auto holders = deleted.find(taken);
    if (has_null(taken) || holders.empty() || is_replaced[holders[0]]) continue;
    is_replaced[holders[0]] = replaces[row] = true;
    step.ids.add(deletion.ids[holders[0]]);
    step.before.add(deletion.before[holders[0]]);
    step.values.add(insert.after(row, step.columns, picked));
  }
  if (step.size() == 0) return;
  remove_rows(deletion, is_replaced);
  remove_rows(insert, replaces);
  if (!step.columns.empty() || !step.defaulted.empty()) modifies.push_back(std::move(step));
}

}  // namespace

TableSteps match_updates(RowFinder& finder, std::span<const UpdateBatch* const> updates, bool reads_whole_rows,
                         Updates& satisfied) {
  Matcher matcher(finder, updates, reads_whole_rows);
  // An Insert that gives more columns may make one that gives fewer true.
  std::vector<const UpdateBatch*> widest_first(updates.begin(), updates.end());
  std::ranges::stable_sort(widest_first, std::greater(),
                           [](const UpdateBatch* batch) { return batch->columns.size(); });
  for (const Kind kind : {Kind::Delete, Kind::Modify}) {
    for (const UpdateBatch* batch : updates) {
      if (batch->kind == kind) matcher.change(*batch);
    }
  }
  for (const UpdateBatch* batch : widest_first) {
    if (batch->kind == Kind::Insert) matcher.insert(*batch, satisfied);
  }
  return std::move(matcher).finish();
}

std::optional<size_t> missing_row(RowFinder& finder, const UpdateBatch& insert) {
  const Patterns patterns(insert);
  std::vector<bool> wanted(insert.base.width());
  want(wanted, insert.columns);
  const RowIndex present(finder.find(insert.base.table, insert.columns, patterns.keys, wanted).rows, insert.columns);
  for (size_t row = 0; row < insert.rows.size(); ++row) {
    if (present.find(insert.rows[row]).empty()) return row;
  }
  return std::nullopt;
}

void replace_in_place(TableSteps& steps, const TableTraits& traits) {
  for (const Referrer& referrer : traits.referrers) {
    if (referrer.on_delete == Action::None) continue;
    for (Step& deletion : steps.deletes) {
      for (Step& insert : steps.inserts) replace_in_place(deletion, insert, referrer.key, traits, steps.modifies);
    }
  }
  for (auto* some : {&steps.deletes, &steps.inserts}) {
    std::erase_if(*some, [](const Step& step) { return step.size() == 0; });
  }
}

}  // namespace dbcall::writing
