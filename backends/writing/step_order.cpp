#include "backends/writing/step_order.hpp"

#include <array>
#include <set>

namespace dbcall::writing {
namespace {

// Why one group should come before another. Within a knot, the later reasons give way to the earlier.
enum Reason : uint8_t { FreesKey, EscapesCascade, ForeignKeyHolds, SparesCascade, kReasons };
enum Phase : uint8_t { Deletes, Modifies, Inserts, kPhases };

// The steps of one phase of one table.
struct Group {
  std::vector<Step>* steps = nullptr;
  std::vector<std::pair<size_t, Reason>> waits_for = {};
  bool is_done = false;
};

bool changes(const std::vector<Step>& steps, const Columns& columns) {
  return std::ranges::any_of(steps, [&](const Step& step) { return step.changes(columns); });
}

// Whether the one frees a key that the other takes.
bool hands_over(const std::vector<Step>& givers, const std::vector<Step>& takers, const Columns& key) {
  if (givers.empty() || !changes(takers, key)) return false;
  RowSet freed(key.size());
  std::vector<Value> old;
  std::vector<Value> next;
  for (const Step& step : givers) {
    for (size_t row = 0; row < step.size(); ++row) {
      if (has_null(pick(step.before[row], key, old))) continue;
      if (step.kind == Step::Kind::Delete || !std::ranges::equal(old, step.after(row, key, next))) freed.insert(old);
    }
  }
  for (const Step& step : takers) {
    for (size_t row = 0; row < step.size(); ++row) {
      if (freed.find(step.after(row, key, next)) != RowSet::kAbsent) return true;
    }
  }
  return false;
}

class StepOrder {
 public:
  StepOrder(std::vector<TableSteps> tables, RowFinder& finder) : tables_(std::move(tables)) {
    for (TableSteps& table : tables_) {
      for (auto* steps : {&table.deletes, &table.modifies, &table.inserts})
        groups_.push_back({steps, {}, steps->empty()});
    }
    for (size_t table = 0; table < tables_.size(); ++table) {
      const TableTraits& traits = finder.traits(tables_[table].table);
      link_keys(table, traits);
      for (const Referrer& referrer : traits.referrers) {
        for (size_t child = 0; child < tables_.size(); ++child) {
          if (tables_[child].table->name == referrer.table) link_foreign_key(child, table, referrer);
        }
      }
    }
    for (size_t group = 0; group < groups_.size(); ++group) needs_.push_back(all_needed_by(group));
  }

  std::vector<Knot> finish() && {
    // Where nothing else decides, rows go before others come, which suits the keys that only the source knows.
    for (size_t phase = 0; phase < kPhases; ++phase) {
      for (size_t group = phase; group < groups_.size(); group += kPhases) emit(group);
    }
    return std::move(knots_);
  }

 private:
  void link(size_t first, size_t second, Reason reason) {
    if (!groups_[first].is_done && !groups_[second].is_done) groups_[second].waits_for.emplace_back(first, reason);
  }

  void link_keys(size_t table, const TableTraits& traits) {
    const size_t start = table * kPhases;
    if (changes(tables_[table].modifies, traits.in_opaque_keys))
      link(start + Modifies, start + Modifies, ForeignKeyHolds);
    for (const Columns& key : tables_[table].table->keys) {
      if (changes(tables_[table].modifies, key)) link(start + Modifies, start + Modifies, ForeignKeyHolds);
      for (const auto& [giver, taker] : {std::pair{Deletes, Modifies}, {Deletes, Inserts}, {Modifies, Inserts}}) {
        if (!hands_over(*groups_[start + giver].steps, *groups_[start + taker].steps, key)) continue;
        link(start + giver, start + taker, FreesKey);
        // Rows that refer to the key must never see it missing.
        for (const Referrer& referrer : traits.referrers) {
          const Action action = giver == Deletes ? referrer.on_delete : referrer.on_update;
          if (!changes_rows(action) && overlap(referrer.key, key)) link(start + taker, start + giver, ForeignKeyHolds);
        }
      }
    }
  }

  void link_foreign_key(size_t child, size_t parent, const Referrer& referrer) {
    const size_t from = child * kPhases;
    const size_t to = parent * kPhases;
    const bool child_moves = changes(tables_[child].modifies, columns_named(*tables_[child].table, referrer.columns));
    const bool parent_moves = changes(tables_[parent].modifies, referrer.key);
    for (const Phase referring : {Deletes, Modifies, Inserts}) {
      for (const Phase referred : {Deletes, Modifies, Inserts}) {
        if (referred == Modifies && !parent_moves) continue;
        const bool acts = changes_rows(referred == Deletes ? referrer.on_delete : referrer.on_update);
        const bool moves = referring != Modifies || child_moves;
        if (referring != Deletes && referred != Deletes && moves)
          link(to + referred, from + referring, ForeignKeyHolds);
        if (referring != Inserts && referred != Inserts && (moves || acts)) {
          const Reason if_acting = referring == Modifies && child_moves ? EscapesCascade : SparesCascade;
          link(from + referring, to + referred, acts ? if_acting : ForeignKeyHolds);
        }
      }
    }
  }

  std::vector<bool> all_needed_by(size_t start) const {
    std::vector<bool> needed(groups_.size());
    for (std::vector<size_t> pending = {start}; !pending.empty();) {
      const size_t group = pending.back();
      pending.pop_back();
      for (const auto& earlier : groups_[group].waits_for) {
        if (!needed[earlier.first]) pending.push_back(earlier.first);
        needed[earlier.first] = true;
      }
    }
    return needed;
  }

  void emit(size_t group) {
    if (groups_[group].is_done) return;
    std::vector<size_t> ring;
    for (size_t other = 0; other < groups_.size(); ++other) {
      if (!needs_[group][other]) continue;
      if (needs_[other][group]) {
        ring.push_back(other);
      } else {
        emit(other);
      }
    }
    if (!ring.empty()) return emit_ring(std::move(ring));
    for (Step& step : *groups_[group].steps) knots_.emplace_back().push_back(std::move(step));
    groups_[group].is_done = true;
  }

  void emit_ring(std::vector<size_t> ring) {
    const auto obstacles = [&](size_t group) {
      std::array<size_t, kReasons> counts{};
      for (const auto& [other, reason] : groups_[group].waits_for) {
        if (other != group && !groups_[other].is_done) ++counts.at(reason);
      }
      return std::pair(counts, group % kPhases);
    };
    Knot knot;
    std::set<size_t> owed;  // groups that the knot cannot end without
    while (!ring.empty()) {
      const auto next = std::ranges::min_element(ring, {}, obstacles);
      if (*next % kPhases == Modifies) {
        for (Step& park : tables_[*next / kPhases].parks) knots_.emplace_back().push_back(std::move(park));
      }
      std::ranges::move(*groups_[*next].steps, std::back_inserter(knot));
      groups_[*next].is_done = true;
      owed.erase(*next);
      for (const auto& [other, reason] : groups_[*next].waits_for) {
        if (!groups_[other].is_done && reason != SparesCascade) owed.insert(other);
      }
      ring.erase(next);
      if (owed.empty()) knots_.push_back(std::exchange(knot, {}));
    }
  }

  std::vector<TableSteps> tables_;
  std::vector<Group> groups_;             // each table's phases
  std::vector<std::vector<bool>> needs_;  // whether a group waits for another, however indirectly
  std::vector<Knot> knots_;
};

}  // namespace

std::vector<Knot> order_steps(std::vector<TableSteps> tables, RowFinder& finder) {
  return StepOrder(std::move(tables), finder).finish();
}

}  // namespace dbcall::writing
