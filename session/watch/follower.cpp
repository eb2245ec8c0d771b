#include "session/watch/follower.hpp"

#include "engine/active/queries/reads.hpp"

namespace dbcall::watching {

void refuse_updates(const Query& query, Reasoner& reasoner) {
  if (!reasoner.graph().traits(query.goal).updates) return;
  throw Failure("a goal that is watched or materialized cannot update anything", query.goal.position,
                "Make the update the action of a rule, as in Name @ if Condition then Action.");
}

bool is_empty(const RowChanges& changes) { return changes.deleted->empty() && changes.inserted->empty(); }

Follower::Follower(const Query& query, std::vector<uint32_t> outputs)
    : query_(query), outputs_(std::move(outputs)), read_(std::make_shared<Relation>(outputs_.size())) {}

void Follower::redefine(const Query& query, std::vector<uint32_t> outputs) {
  query_ = QueryCopy(query);
  outputs_ = std::move(outputs);
  forget();
}

void Follower::follow(Reasoner& reasoner, const ChangeSet& changes) {
  if (!kept_) return read_afresh(reasoner);
  if (!touches(changes, kept_->bases())) return;
  try {
    kept_->follow(reasoner, changes, [this](Sign sign, Row answer) {
      for (NetRows* rows : {&since_read_, &news_}) sign == Sign::Inserted ? rows->insert(answer) : rows->erase(answer);
    });
  } catch (...) {
    forget();
    throw;
  }
}

void Follower::read_afresh(Reasoner& reasoner) {
  auto kept = std::make_unique<KeptAnswers>(reasoner, *query_, outputs_);
  auto rows = std::make_shared<Relation>(outputs_.size());
  kept->each([&](Row answer) { rows->add(answer); });
  if (has_told_) news_.add({shape(), answers(), rows});
  read_ = rows;
  since_read_ = NetRows(shape());
  kept_ = std::move(kept);
}

RelationRef Follower::answers() const {
  const RowChanges since = since_read_.sum();
  if (is_empty(since)) return read_;
  const RowIndex gone(*since.deleted, first_columns(outputs_.size()));
  auto rows = std::make_shared<Relation>(outputs_.size());
  for (size_t row = 0; row < read_->size(); ++row) {
    if (gone.find((*read_)[row]).empty()) rows->add((*read_)[row]);
  }
  rows->add_all(*since.inserted);
  return rows;
}

RowChanges Follower::news() const {
  return has_told_ ? news_.sum() : RowChanges{shape(), std::make_shared<Relation>(outputs_.size()), answers()};
}

void Follower::clear_news() {
  has_told_ = true;
  news_ = NetRows(shape());
}

}  // namespace dbcall::watching
