#include "engine/active/queries/kept_answers.hpp"

#include <algorithm>

#include "engine/active/queries/prepared_goal.hpp"
#include "engine/active/queries/query_copy.hpp"
#include "engine/active/queries/query_forms.hpp"
#include "engine/active/queries/reads.hpp"

namespace dbcall {

Maintained maintain(std::variant<Unfolded, Obstacle> goal, std::span<const uint32_t> outputs, Runtime& runtime,
                    size_t most_rows) {
  auto* unfolded = std::get_if<Unfolded>(&goal);
  if (unfolded == nullptr) return {.obstacle = std::move(std::get<Obstacle>(goal).reason)};
  std::vector<std::optional<size_t>> columns;
  for (const uint32_t v : outputs) {
    const Outcome& outcome = unfolded->outcomes[v];
    columns.push_back(outcome.kind == Outcome::Kind::Output ? std::optional(outcome.column) : std::nullopt);
  }
  try {
    return {std::make_unique<MaintainedPlan>(std::move(unfolded->plan), columns, runtime, most_rows)};
  } catch (const Obstacle& found) {
    return {.obstacle = found.reason};
  } catch (const NeedsTopDown&) {
    return {.obstacle = "with the present rows it depends on Prolog's order of goals or of facts"};
  }
}

struct KeptAnswers::State {
  State(const Query& written, std::vector<uint32_t> wanted) : query(written), outputs(std::move(wanted)) {}

  void try_to_maintain(Reasoner& reasoner) {
    Maintained made =
        maintain(reasoner.planner().unfold(request_in_any_order(*query, outputs)), outputs, reasoner.runtime());
    maintained = std::move(made.plan);
    obstacle = std::move(made.obstacle);
    if (maintained) pause = 0;
  }

  // The obstacle may lie in the rows, so it is tried again, though ever less often.
  void read_state(Reasoner& reasoner) {
    constexpr size_t kLongestPause = 64;
    if (changes_to_wait > 0) {
      --changes_to_wait;
    } else {
      try_to_maintain(reasoner);
      if (maintained) return;
      changes_to_wait = std::exchange(pause, std::min(kLongestPause, pause * 2 + 1));
    }
    const Relation found = PreparedGoal(reasoner, *query, {}, outputs).answers();
    for (size_t row = 0; row < found.size(); ++row) asked.insert(found[row].first(outputs.size()));
  }

  QueryCopy query;
  std::vector<uint32_t> outputs;
  std::vector<Base> bases;
  std::unique_ptr<MaintainedPlan> maintained;
  // These serve while there is none.
  std::string obstacle;
  RowSet asked{outputs.size()};
  size_t pause = 0;
  size_t changes_to_wait = 0;
};

KeptAnswers::KeptAnswers(Reasoner& reasoner, const Query& query, std::vector<uint32_t> outputs)
    : state_(std::make_unique<State>(query, std::move(outputs))) {
  state_->bases = bases_read_by(query, reasoner);
  state_->read_state(reasoner);
}

KeptAnswers::~KeptAnswers() = default;

const std::vector<Base>& KeptAnswers::bases() const { return state_->bases; }

const std::string& KeptAnswers::obstacle() const { return state_->obstacle; }

void KeptAnswers::each(const std::function<void(Row answer)>& use) const {
  if (state_->maintained) return state_->maintained->each(Moment::After, use);
  for (size_t row = 0; row < state_->asked.size(); ++row) use(state_->asked.rows()[row]);
}

bool KeptAnswers::holds(Row answer) const {
  return state_->maintained ? state_->maintained->holds(answer) : state_->asked.find(answer) != RowSet::kAbsent;
}

void KeptAnswers::follow(Reasoner& reasoner, const ChangeSet& changes, const Listener& listener) {
  State& state = *state_;
  if (state.maintained) {
    if (state.maintained->follow(changes)) return state.maintained->report(listener);
    state.maintained->each(Moment::Before, [&](Row answer) { state.asked.insert(answer); });
    state.maintained.reset();
  } else if (!touches(changes, state.bases)) {
    return;
  }
  const RowSet before = std::exchange(state.asked, RowSet(state.outputs.size()));
  state.read_state(reasoner);
  for (size_t row = 0; row < before.size(); ++row) {
    if (!holds(before.rows()[row])) listener(Sign::Deleted, before.rows()[row]);
  }
  each([&](Row answer) {
    if (before.find(answer) == RowSet::kAbsent) listener(Sign::Inserted, answer);
  });
}

}  // namespace dbcall
