#include "engine/active/queries/kept_answers.hpp"

#include <algorithm>

#include "engine/active/queries/prepared_goal.hpp"
#include "engine/forward/maintained/maintained_plan.hpp"

namespace dbcall {

struct KeptAnswers::State {
  State(const Query& written, std::vector<uint32_t> wanted)
      : names(written.variable_names.begin(), written.variable_names.end()),
        query{arena.copy(written.goal), {names.begin(), names.end()}},
        outputs(std::move(wanted)) {}

  // Sets either the maintained plan or the obstacle.
  void try_to_maintain(Reasoner& reasoner) {
    Request request{.goal = query.goal,
                    .roles = {names.size(), Request::Role::Ignored},
                    .names = query.variable_names,
                    .distinct = true,
                    .follows_dynamic = true,
                    .admits_unknown_order = true};
    for (const uint32_t v : outputs) request.roles[v] = Request::Role::Wanted;
    auto result = reasoner.planner().unfold(request);
    if (auto* found = std::get_if<Obstacle>(&result)) {
      obstacle = std::move(found->reason);
      return;
    }
    Unfolded& unfolded = std::get<Unfolded>(result);
    std::vector<std::optional<size_t>> columns;
    for (const uint32_t v : outputs) {
      const Outcome& outcome = unfolded.outcomes[v];
      columns.push_back(outcome.kind == Outcome::Kind::Output ? std::optional(outcome.column) : std::nullopt);
    }
    try {
      maintained = std::make_unique<MaintainedPlan>(std::move(unfolded.plan), columns, reasoner.runtime());
      obstacle.clear();
      pause = 0;
    } catch (const Obstacle& found) {
      obstacle = found.reason;
    } catch (const NeedsTopDown&) {
      obstacle = "with the present rows it depends on Prolog's order of goals or of facts";
    }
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
    const Relation found = PreparedGoal(reasoner, query, {}, outputs).answers();
    for (size_t row = 0; row < found.size(); ++row) asked.insert(found[row].first(outputs.size()));
  }

  TermArena arena;
  std::vector<std::string> names;
  Query query;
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
  } else if (std::ranges::none_of(state.bases, [&](const Base& base) { return changes_to(changes, base); })) {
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
