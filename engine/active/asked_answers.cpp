#include "engine/active/asked_answers.hpp"

#include <algorithm>

#include "engine/active/prepared_goal.hpp"

namespace dbcall {

struct AskedAnswers::State {
  Reasoner& reasoner;
  std::vector<Base> bases;
  size_t width;
  PreparedGoal whole;
  size_t checks_run = 0;
};

AskedAnswers::AskedAnswers(Reasoner& reasoner, Query query, std::vector<uint32_t> outputs) {
  std::vector<Base> bases = bases_read_by(query, reasoner);
  const size_t width = outputs.size();
  state_ = std::make_unique<State>(
      State{reasoner, std::move(bases), width, PreparedGoal(reasoner, std::move(query), {}, std::move(outputs))});
}

AskedAnswers::~AskedAnswers() = default;

size_t AskedAnswers::checks_run() const { return state_->checks_run; }

Relation AskedAnswers::changed(Sign sign, const ChangeSet& changes) {
  State& state = *state_;
  Relation difference(state.width);
  ChangeSet own = changes;
  std::erase_if(own, [&](const RowChanges& next) { return std::ranges::count(state.bases, next.base) == 0; });
  if (own.empty()) return difference;
  ++state.checks_run;
  const StateView before = state_before(own, state.reasoner);
  const Relation found = state.whole.answers(sign == Sign::Inserted ? nullptr : &before);
  if (found.empty()) return difference;
  const Relation others = state.whole.answers(sign == Sign::Inserted ? &before : nullptr);
  const RowIndex known(others, first_columns(others.width()));
  for (size_t row = 0; row < found.size(); ++row) {
    if (known.find(found[row]).empty()) difference.add(found[row]);
  }
  return difference;
}

}  // namespace dbcall
