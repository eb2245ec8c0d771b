#include "backends/postgres/writing/write_watch.hpp"

#include <fmt/core.h>

#include "backends/postgres/cursor.hpp"

namespace dbcall::postgres {
namespace {

// Null where the server does not count.
constexpr const char* kReadCounters = R"sql(
SELECT sum(pg_stat_get_xact_tuples_inserted(rel) + pg_stat_get_xact_tuples_updated(rel) +
           pg_stat_get_xact_tuples_deleted(rel)) FILTER (WHERE current_setting('track_counts')::boolean)
FROM unnest($1::int[], $2::oid[]) AS r(n, rel) GROUP BY n ORDER BY n)sql";

// Every row that this transaction has written passes the first, and every row that it has deleted or updated the
// second.
constexpr const char* kMayBeOurs = "age(t.xmin) <= 0";
constexpr const char* kMayBeOursOrGone = "age(t.xmin) <= 0 OR NOT t.xmax = '0'";

Relation copy_of(const Relation& rows) {
  Relation copy(rows.width());
  copy.add_all(rows);
  return copy;
}

}  // namespace

// The changes to one table.
class WriteWatch::Report {
 public:
  explicit Report(const TableRef& table) : rows_({table}), nulls_(table->columns.size()) {}

  void add(std::optional<Row> before, std::optional<Row> after) {
    for (size_t column = 0; column < nulls_.size(); ++column) {
      const bool was_null = before && (*before)[column].is_null();
      const bool is_null = after && (*after)[column].is_null();
      nulls_[column].gained |= is_null && !was_null;
      nulls_[column].lost |= was_null && !is_null;
    }
    if (before && after) return rows_.modify(*before, *after);
    if (before) rows_.erase(*before);
    if (after) rows_.insert(*after);
  }

  void tell(CachedSource& source, NetEffect* effect) const {
    const std::string& name = rows_.base().table->name;
    for (size_t column = 0; column < nulls_.size(); ++column) {
      source.probes().shift({name, column}, nulls_[column]);
      // This probe is made only where it is cheap, so it is forgotten rather than followed.
      source.probes().shift({name, column, Probes::Kind::IrregularText}, {.lost = true});
    }
    if (effect != nullptr) effect->of(rows_.base()).add(rows_.sum());
  }

 private:
  NetRows rows_;
  std::vector<Probes::Shift> nulls_;
};

void WriteWatch::start(const std::vector<Watched>& tables, const std::vector<writing::Knot>& knots,
                       const writing::Reach& reach) {
  for (const Watched& watched : tables) {
    const TableLayout& layout = layouts_.of(watched.table);
    if (!layout.is_stored || !layout.is_readable) continue;
    tables_.try_emplace(
        watched.table->name,
        State{.layout = &layout, .is_observed = watched.is_observed, .before = Relation(layout.types.size())});
  }
  if (tables_.empty()) return;
  has_side_effects_ = reach.has_side_effects();
  std::vector<Threat> threats;
  for (const writing::Knot& knot : knots) {
    for (const writing::Step& step : knot) {
      if (step.kind == writing::Step::Kind::Insert) continue;
      remember(*step.table, step.ids, step.before);
      if (!reach.cascades) continue;
      writing::Columns columns = step.columns;
      columns.insert(columns.end(), step.defaulted.begin(), step.defaulted.end());
      threats.push_back({step.table, copy_of(step.ids), step.kind == writing::Step::Kind::Delete, std::move(columns)});
    }
  }
  foresee(std::move(threats));
  if (!has_side_effects_) return;
  counters_ = read_counters();
  for (auto& entry : tables_) {
    State& state = entry.second;
    if (state.is_observed) state.old_rows = open_cursor(connection_, scan(*state.layout, kMayBeOursOrGone), symbols_);
  }
}

void WriteWatch::remember(const Table& table, const Relation& ids, const Relation& rows) {
  const auto found = tables_.find(table.name);
  for (size_t row = 0; row < ids.size() && found != tables_.end(); ++row) {
    State& state = found->second;
    const auto [number, is_new] = state.first_ids.insert(ids[row]);
    if (!is_new) continue;
    state.before.add(rows[row]);
    state.trails.push_back({number, {ids[row][0], ids[row][1]}});
  }
}

void WriteWatch::foresee(std::vector<Threat> pending) {
  std::map<std::pair<const writing::Referrer*, bool>, RowSet> seen;
  while (!pending.empty()) {
    const Threat threat = std::move(pending.back());
    pending.pop_back();
    for (const writing::Referrer& referrer : layouts_.of(threat.table).referrers) {
      const writing::Action action = threat.deletes ? referrer.on_delete : referrer.on_update;
      if (!changes_rows(action) || referrer.table.empty()) continue;
      if (!threat.deletes && !writing::overlap(threat.columns, referrer.key)) continue;
      const TableRef child = source_.describe(referrer.table);
      const writing::FoundRows found = referring_rows(threat, referrer, child);
      remember(*child, found.ids, found.rows);
      Threat next{child, Relation(kIdWidth), threat.deletes && action == writing::Action::Cascade,
                  writing::columns_named(*child, referrer.columns)};
      RowSet& known = seen.try_emplace({&referrer, next.deletes}, kIdWidth).first->second;
      for (size_t row = 0; row < found.ids.size(); ++row) {
        if (known.insert(found.ids[row]).second) next.ids.add(found.ids[row]);
      }
      if (!next.ids.empty()) pending.push_back(std::move(next));
    }
  }
}

writing::FoundRows WriteWatch::referring_rows(const Threat& threat, const writing::Referrer& referrer,
                                              const TableRef& child) {
  const TableLayout& parent = layouts_.of(threat.table);
  const std::vector wanted(watches(*child) ? child->columns.size() : 0, true);
  const auto in_t = [](const std::string& name) { return "t." + quote_name(name); };
  Statement statement{.text = {}, .parameters = {}, .width = kIdWidth + wanted.size()};
  statement.text =
      fmt::format("SELECT {} FROM {} WHERE ({}) IN (SELECT {} FROM {}, {} WHERE {})",
                  select_list(layouts_.of(child), wanted), from_table(*child), listed(referrer.columns, in_t),
                  listed(referrer.key, [&](size_t column) { return in_t(threat.table->columns[column].name); }),
                  from_table(*threat.table), given_rows(statement, parent, &threat.ids, nullptr), has_given_id(parent));
  writing::FoundRows found{Relation(kIdWidth), Relation(wanted.size())};
  add_found(found, fetch_all(connection_, std::move(statement), symbols_));
  return found;
}

std::vector<std::optional<int64_t>> WriteWatch::read_counters() {
  std::string numbers = "{";
  std::string oids = "{";
  size_t number = 0;
  for (const auto& entry : tables_) {
    ++number;
    for (const std::string& oid : entry.second.layout->family) {
      append_element(numbers, std::to_string(number));
      append_element(oids, oid);
    }
  }
  const Result result = connection_.run(kReadCounters, {numbers + '}', oids + '}'});
  std::vector<std::optional<int64_t>> counters(result.size());
  for (size_t row = 0; row < result.size(); ++row) {
    if (const std::string text = result.text(row, 0); !text.empty()) counters[row] = std::stoll(text);
  }
  return counters;
}

void WriteWatch::written(const Table& table, std::optional<Row> id, std::optional<Row> new_id) {
  State& state = tables_.at(table.name);
  Trail& trail = id ? state.trails.at(state.first_ids.find(*id)) : state.trails.emplace_back();
  trail.is_gone = !new_id;
  if (new_id) std::ranges::copy(*new_id, trail.id.begin());
  ++state.explained;
}

Relation WriteWatch::read_rows(const TableLayout& layout, const Relation& ids, bool follows) {
  const std::vector wanted(layout.types.size(), true);
  Statement statement{.text = {}, .parameters = {}, .width = 1 + kIdWidth + wanted.size()};
  if (ids.empty()) return Relation(statement.width);
  statement.text =
      fmt::format("SELECT r.n, {} FROM {}, {} WHERE {}", select_list(layout, wanted), from_table(*layout.table),
                  given_rows(statement, layout, &ids, nullptr, follows), has_given_id(layout));
  return fetch_all(connection_, std::move(statement), symbols_);
}

Statement WriteWatch::scan(const TableLayout& layout, const char* test) const {
  const std::vector wanted(layout.types.size(), true);
  return {fmt::format("SELECT {} FROM {} WHERE {}", select_list(layout, wanted), from_table(*layout.table), test),
          {},
          kIdWidth + wanted.size()};
}

void WriteWatch::follow_trails(State& state, Report& report) {
  Relation ids(kIdWidth);
  for (const Trail& trail : state.trails) {
    if (!trail.is_gone) ids.add(trail.id);
  }
  const Relation rows = read_rows(*state.layout, ids, has_side_effects_ && state.layout->may_follow);
  std::vector<uint32_t> row_of(ids.size(), kNone);
  for (uint32_t row = 0; row < rows.size(); ++row)
    row_of.at(static_cast<size_t>(rows[row][0].as_small_integer()) - 1) = row;
  size_t next = 0;
  for (const Trail& trail : state.trails) {
    const uint32_t row = trail.is_gone ? kNone : row_of[next++];
    const bool has_moved = row == kNone || !std::ranges::equal(rows[row].subspan(1, kIdWidth), trail.id);
    // Where it cannot be followed, a row that is not found may have been updated.
    if (!trail.is_gone && has_moved) state.explained += row != kNone || state.layout->may_follow ? 1 : 0;
    report.add(trail.before == kNone ? std::nullopt : std::optional(state.before[trail.before]),
               row == kNone ? std::nullopt : std::optional(rows[row].subspan(1 + kIdWidth)));
  }
}

void WriteWatch::compare_states(State& state, Report& report) {
  Relation old(kIdWidth + state.before.width());
  state.old_rows->fetch(old, SIZE_MAX);
  RowSet old_ids(kIdWidth);
  for (size_t row = 0; row < old.size(); ++row) old_ids.insert(old[row].first(kIdWidth));
  std::vector<bool> stays(old.size());
  const Relation staying = read_rows(*state.layout, old_ids.rows(), false);
  for (size_t row = 0; row < staying.size(); ++row)
    stays.at(static_cast<size_t>(staying[row][0].as_small_integer()) - 1) = true;
  for (size_t row = 0; row < old.size(); ++row) {
    if (!stays[row]) report.add(old[row].subspan(kIdWidth), std::nullopt);
  }
  const Relation ours = fetch_all(connection_, scan(*state.layout, kMayBeOurs), symbols_);
  for (size_t row = 0; row < ours.size(); ++row) {
    if (old_ids.find(ours[row].first(kIdWidth)) == kNone) report.add(std::nullopt, ours[row].subspan(kIdWidth));
  }
}

void WriteWatch::finish(NetEffect& effect) {
  const std::vector<std::optional<int64_t>> counters = has_side_effects_ ? read_counters() : counters_;
  size_t number = 0;
  for (auto& [name, state] : tables_) {
    Report report(state.layout->table);
    follow_trails(state, report);
    const std::optional<int64_t> before = has_side_effects_ ? counters_[number] : 0;
    const std::optional<int64_t> after = has_side_effects_ ? counters[number++] : state.explained;
    const bool is_explained = before && after && *after - *before == state.explained;
    if (!is_explained || state.explained > 0) source_.note_written(name);
    if (!is_explained && !state.is_observed) {
      source_.probes().blur(name, {true, true});
      continue;
    }
    if (!is_explained) {
      report = Report(state.layout->table);
      compare_states(state, report);
    }
    report.tell(source_, state.is_observed ? &effect : nullptr);
  }
}

}  // namespace dbcall::postgres
