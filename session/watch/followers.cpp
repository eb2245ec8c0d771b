#include "session/watch/followers.hpp"

#include <algorithm>

#include "engine/active/constraints/violations.hpp"
#include "engine/active/queries/reads.hpp"
#include "session/answering/answer_stream.hpp"

namespace dbcall::watching {
namespace {

// A catalog gives the same object for as long as a definition is the same.
bool is_same_definition(const Base& left, const Base& right) { return left == right && left.table == right.table; }

bool reads_date(const Query& query, const Reach& reach) {
  return any_reached_part(query.goal, reach, [](Term part) { return part.head == "today"_atom; });
}

}  // namespace

Followers::Followers(Workspace& workspace, const std::vector<Goal>& goals) : workspace_(workspace) {
  for (const Goal& goal : goals) queries_.push_back(workspace.read_goal(goal));
}

void Followers::define(std::vector<Followed>& group, size_t index, const Query& linked,
                       const std::vector<uint32_t>& outputs, GoalContext& context) {
  const Reach reach = context.checked_reach(linked);
  refuse_updates(linked, context);
  std::vector<Base> bases = bases_read_by(linked, context);
  const bool reads_any = reach.reads_dictionary || reach.calls_unknown;
  may_read_any_ |= reads_any;
  if (index == group.size()) {
    group.push_back({{linked, outputs}});
  } else if (reads_any || !group[index].follower.is_current() ||
             !std::ranges::equal(bases, group[index].bases, is_same_definition)) {
    group[index].follower.redefine(linked, outputs);
    group[index].error = {};
  }
  group[index].bases = std::move(bases);
  group[index].reads_date = reads_date(linked, reach);
  reads_date_ |= group[index].reads_date;
}

void Followers::survey_constraints(GoalContext& context) {
  std::vector<Denial> denials = all_denials(context);
  const auto is_like = [](const Denial& left, const Denial& right) {
    return left.constraint == right.constraint && left.outputs.size() == right.outputs.size();
  };
  if (!std::ranges::equal(denials, denials_, is_like)) violations_.clear();
  denials_ = std::move(denials);
  for (size_t i = 0; i < denials_.size(); ++i) define(violations_, i, denials_[i].query, denials_[i].outputs, context);
}

void Followers::survey_tables(GoalContext& context) {
  if (workspace_.options.access == Access::ReadOnly) return;
  std::vector<MaterializedTable> tables = materialized_tables(workspace_, context);
  for (size_t i = 0; i < tables.size(); ++i) {
    if (i == tables_.size()) tables_.push_back({tables[i]});
    // In a dry run, what was made or altered has been rolled back.
    if (workspace_.options.access == Access::Write && tables[i].find() != tables_[i].known)
      tables_[i].is_unchecked = true;
    define(rows_, i, context.linked(tables[i].query()), tables[i].outputs(), context);
  }
  sort_by_reading(tables, context);
}

std::vector<Base> Followers::survey(GoalContext& context) {
  for (size_t i = 0; i < queries_.size(); ++i)
    define(answers_, i, context.linked(queries_[i]), answer_variables(queries_[i]), context);
  survey_constraints(context);
  survey_tables(context);
  std::vector<Base> bases;
  for (const auto* group : {&answers_, &violations_, &rows_}) {
    for (const Followed& next : *group) bases.insert(bases.end(), next.bases.begin(), next.bases.end());
  }
  return bases;
}

std::optional<std::chrono::nanoseconds> Followers::rest_of_day() const {
  if (!reads_date_) return std::nullopt;
  return day_ + std::chrono::days(1) - std::chrono::system_clock::now();
}

void Followers::forget(bool only_if_dated) {
  for (auto* group : {&answers_, &violations_, &rows_}) {
    for (Followed& next : *group) {
      if (only_if_dated && !next.reads_date) continue;
      next.follower.forget();
      next.error = {};
    }
  }
}

void Followers::follow(Followed& followed, Position position, GoalContext& context, const ChangeSet& changes,
                       bool retries) {
  if (followed.error && !retries && !touches(changes, followed.bases)) return;
  try {
    followed.follower.follow(context, changes);
    followed.error = {};
  } catch (const Stopped&) {
    throw;
  } catch (const std::runtime_error&) {
    followed.error = std::current_exception();
    return;
  }
  if (followed.follower.obstacle().empty()) return;
  workspace_.warn({"this is computed again from its sources after each change: " + followed.follower.obstacle(),
                   position,
                   {},
                   Problem::Severity::Warning});
}

std::exception_ptr Followers::follow(GoalContext& context, const ChangeSet& changes, bool retries) {
  const auto today = std::chrono::floor<std::chrono::days>(std::chrono::system_clock::now());
  if (std::exchange(day_, today) != today) forget(true);
  for (size_t i = 0; i < answers_.size(); ++i)
    follow(answers_[i], queries_[i].goal.position, context, changes, retries);
  for (size_t i = 0; i < rows_.size(); ++i)
    follow(rows_[i], tables_[i].table.directive().position, context, changes, retries);
  for (size_t i = 0; i < violations_.size(); ++i) {
    Followed& next = violations_[i];
    follow(next, denials_[i].position, context, changes, retries);
    // Those that were there at the start are not news.
    if (!next.error && std::exchange(next.is_new, false)) next.follower.clear_news();
  }
  for (const auto* group : {&answers_, &violations_, &rows_}) {
    const auto failed = std::ranges::find_if(*group, [](const Followed& next) { return next.error != nullptr; });
    if (failed != group->end()) return failed->error;
  }
  return {};
}

bool Followers::needs_writing(size_t table) const {
  const Follower& follower = rows_[table].follower;
  return follower.is_current() && (tables_[table].is_unchecked || !is_empty(follower.news()));
}

std::vector<Source*> Followers::sources_to_write() const {
  std::vector<Source*> sources;
  for (size_t i = 0; i < tables_.size(); ++i) {
    Source* source = &tables_[i].table.source();
    if (needs_writing(i) && std::ranges::count(sources, source) == 0) sources.push_back(source);
  }
  return sources;
}

void Followers::write_tables(Transaction& transaction, GoalContext& context) {
  for (size_t i = 0; i < tables_.size(); ++i) {
    if (!needs_writing(i)) continue;
    Table& next = tables_[i];
    const bool is_known = !next.is_unchecked && next.known && next.known == next.table.find();
    if (!is_known || !next.table.amend(rows_[i].follower.news(), transaction))
      next.table.write(*rows_[i].follower.answers(), transaction, context);
    next.known = next.table.find();
  }
}

void Followers::tables_written() {
  for (size_t i = 0; i < tables_.size(); ++i) {
    if (!rows_[i].follower.is_current()) continue;
    rows_[i].follower.clear_news();
    tables_[i].is_unchecked = false;
  }
}

void Followers::doubt_tables() {
  for (Table& next : tables_) next.is_unchecked = true;
}

bool Followers::is_any_table_among(std::span<const Base> bases) const {
  return std::ranges::any_of(
      tables_, [&](const Table& next) { return next.known && std::ranges::count(bases, Base{next.known}) > 0; });
}

std::vector<std::vector<std::string>> Followers::column_names() const {
  std::vector<std::vector<std::string>> names;
  for (const Query& query : queries_) {
    names.emplace_back();
    for (const uint32_t v : answer_variables(query)) names.back().emplace_back(query.variable_names[v]);
  }
  return names;
}

bool Followers::are_goals_current() const {
  return std::ranges::all_of(answers_, [](const Followed& next) { return next.follower.is_current(); });
}

size_t Followers::tell_answers(ChangeSink& sink) {
  size_t count = 0;
  std::vector<Cell> cells;
  for (size_t goal = 0; goal < answers_.size(); ++goal) {
    const RowChanges news = answers_[goal].follower.news();
    answers_[goal].follower.clear_news();
    for (const Sign sign : {Sign::Deleted, Sign::Inserted}) {
      const Relation& rows = *news.rows(sign);
      for (size_t row = 0; row < rows.size(); ++row) {
        cells.clear();
        for (const Value value : rows[row]) {
          check_term_size(value, workspace_.symbols);
          cells.emplace_back(value.bits(), workspace_.cells);
        }
        sink.row(goal, sign == Sign::Inserted ? ChangeSink::Change::Added : ChangeSink::Change::Removed, cells);
      }
      count += rows.size();
    }
  }
  return count;
}

void Followers::tell_violations() {
  for (size_t first = 0, end = 0; first < violations_.size(); first = end) {
    std::vector<Relation> added;
    for (; end < violations_.size() && denials_[end].position == denials_[first].position; ++end) {
      Follower& follower = violations_[end].follower;
      added.emplace_back(denials_[end].outputs.size());
      if (!follower.is_current()) continue;
      added.back().add_all(*follower.news().inserted);
      follower.clear_news();
    }
    if (std::ranges::all_of(added, &Relation::empty)) continue;
    const Violations found =
        violations_among(std::span(denials_).subspan(first, end - first), added, workspace_.symbols);
    announce(workspace_.diagnostic(found.problem()), workspace_);
  }
}

}  // namespace dbcall::watching
