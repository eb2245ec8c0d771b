#include "engine/active/kept_answers.hpp"

#include <algorithm>

#include "engine/active/prepared_goal.hpp"

namespace dbcall {

struct KeptAnswers::State {
  RowSet ask(Reasoner& reasoner) const {
    const Relation found = PreparedGoal(reasoner, query, {}, outputs).answers();
    RowSet rows(outputs.size());
    for (size_t row = 0; row < found.size(); ++row) rows.insert(found[row].first(outputs.size()));
    return rows;
  }

  TermArena arena;
  Query query;
  std::vector<uint32_t> outputs;
  std::vector<Base> bases;
  std::string obstacle = "its plan is not maintained";
  RowSet asked{0};
};

KeptAnswers::KeptAnswers(Reasoner& reasoner, const Query& query, std::vector<uint32_t> outputs)
    : state_(std::make_unique<State>()) {
  state_->query = query;
  state_->query.goal = state_->arena.copy(query.goal);
  state_->outputs = std::move(outputs);
  state_->bases = bases_read_by(query, reasoner);
  state_->asked = state_->ask(reasoner);
}

KeptAnswers::~KeptAnswers() = default;

const std::vector<Base>& KeptAnswers::bases() const { return state_->bases; }

const std::string& KeptAnswers::obstacle() const { return state_->obstacle; }

void KeptAnswers::each(const std::function<void(Row answer)>& use) const {
  for (size_t row = 0; row < state_->asked.size(); ++row) use(state_->asked.rows()[row]);
}

bool KeptAnswers::holds(Row answer) const { return state_->asked.find(answer) != RowSet::kAbsent; }

void KeptAnswers::follow(Reasoner& reasoner, const ChangeSet& changes, const Listener& listener) {
  if (std::ranges::none_of(state_->bases, [&](const Base& base) { return changes_to(changes, base); })) return;
  const RowSet before = std::exchange(state_->asked, state_->ask(reasoner));
  const auto tell = [&](Sign sign, const RowSet& rows, const RowSet& others) {
    for (size_t row = 0; row < rows.size(); ++row) {
      if (others.find(rows.rows()[row]) == RowSet::kAbsent) listener(sign, rows.rows()[row]);
    }
  };
  tell(Sign::Deleted, before, state_->asked);
  tell(Sign::Inserted, state_->asked, before);
}

}  // namespace dbcall
