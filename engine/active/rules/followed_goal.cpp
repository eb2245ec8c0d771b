#include "engine/active/rules/followed_goal.hpp"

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
  if (!asked_) asked_ = std::make_unique<AskedAnswers>(reasoner, goal_.query, goal_.outputs);
  for (const Sign sign : {Sign::Deleted, Sign::Inserted}) {
    const Relation answers = asked_->changed(sign, changes);
    for (size_t row = 0; row < answers.size(); ++row) listener(sign, answers[row].first(goal_.outputs.size()));
  }
}

void FollowedGoal::each(Asker& asker, const std::function<void(Row answer)>& use) const {
  if (kept_) return kept_->each(use);
  const Relation answers = asker.answers(goal_, one_empty_row());
  for (size_t row = 0; row < answers.size(); ++row) use(answers[row].first(goal_.outputs.size()));
}

}  // namespace dbcall::firing
