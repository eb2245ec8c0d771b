#include "engine/active/rules/followed_goal.hpp"

#include <algorithm>
#include <bit>

#include "core/updates.hpp"
#include "engine/active/queries/query_forms.hpp"
#include "engine/forward/stages/whole_reads.hpp"

namespace dbcall::firing {

std::vector<uint64_t> FollowedGoal::versions() const {
  std::vector<uint64_t> versions;
  for (const Base& base : goal_.reads) versions.push_back(version_of(*machine_, base.predicate));
  return versions;
}

void FollowedGoal::begin(Reasoner& reasoner) {
  if (is_asked_ || goal_.reads.empty()) return;
  machine_ = &reasoner.runtime().machine;
  if (kept_ && kept_versions_ == versions()) return;
  kept_.reset();
  kept_ = std::make_unique<KeptAnswers>(reasoner, goal_.query, goal_.outputs);
  kept_versions_ = versions();
}

void FollowedGoal::end(bool has_committed) {
  asked_.reset();
  copied_.reset();
  times_asked_ = 0;
  if (!std::exchange(has_followed_, false)) return;
  // A failure may have come between a change and its telling, so the undoing cannot be followed.
  if (!has_committed) return kept_.reset();
  kept_versions_ = versions();
}

void FollowedGoal::follow(Reasoner& reasoner, const ChangeSet& changes, const KeptAnswers::Listener& listener) {
  if (!is_asked_) {
    has_followed_ = true;
    return kept_->follow(reasoner, changes, listener);
  }
  if (copied_ && copied_->follow(changes)) return copied_->report(listener);
  copied_.reset();
  ask(reasoner, changes, listener);
  copy_tables_if_cheaper(reasoner);
}

void FollowedGoal::ask(Reasoner& reasoner, const ChangeSet& changes, const KeptAnswers::Listener& listener) {
  ++times_asked_;
  if (!asked_) asked_ = std::make_unique<AskedAnswers>(reasoner, goal_.query, goal_.outputs);
  for (const Sign sign : {Sign::Deleted, Sign::Inserted}) {
    const Relation answers = asked_->changed(sign, changes);
    for (size_t row = 0; row < answers.size(); ++row) listener(sign, answers[row].first(goal_.outputs.size()));
  }
}

// It tries each time that the cost has doubled, so attempts that fail cost no more than the asking.
void FollowedGoal::copy_tables_if_cheaper(Reasoner& reasoner) {
  constexpr size_t kFewestAsks = 32;
  constexpr double kRowsPerAsk = 200;
  if (times_asked_ < kFewestAsks || !std::has_single_bit(times_asked_) || reasoner.planner().is_naive()) return;
  Runtime& runtime = reasoner.runtime();
  const double most_rows =
      std::min(kRowsPerAsk * static_cast<double>(times_asked_), most_rows_read_whole(runtime.limits));
  double rows = 0;
  for (const Base& base : goal_.reads) {
    // Their rows may change untold.
    if (base.table && (base.table->is_view || base.table->is_volatile)) return;
    if (base.table) rows += base.table->catalog->estimated_rows(*base.table);
  }
  if (rows > most_rows) return;
  try {
    // Not through the planner, whose warnings would then depend on the number of firings.
    copied_ = maintain(metaevaluate(request_in_any_order(goal_.query, goal_.outputs), reasoner.planner().rules()),
                       goal_.outputs, runtime, static_cast<size_t>(most_rows))
                  .plan;
  } catch (const Stopped&) {
    throw;
  } catch (const WriteConflict&) {
    throw;
  } catch (const Failure&) {
    copied_.reset();  // It failed on a row that no change may ever lead to.
  }
}

void FollowedGoal::each(Asker& asker, const std::function<void(Row answer)>& use) const {
  if (kept_) return kept_->each(use);
  const Relation answers = asker.answers(goal_, one_empty_row());
  for (size_t row = 0; row < answers.size(); ++row) use(answers[row].first(goal_.outputs.size()));
}

}  // namespace dbcall::firing
