#include "engine/active/asked/asked_answers.hpp"

#include <algorithm>

#include "engine/active/asked/route_runner.hpp"
#include "engine/active/queries/prepared_goal.hpp"
#include "engine/active/queries/query_forms.hpp"
#include "engine/active/queries/reads.hpp"
#include "metaeval/changes/checks.hpp"
#include "metaeval/changes/preparing.hpp"

namespace dbcall {
namespace {

// The first columns of the rows that are not among the others.
Relation difference(const Relation& rows, const Relation& others, size_t width) {
  const RowIndex known(others, first_columns(width));
  Relation rest(width);
  for (size_t row = 0; row < rows.size(); ++row) {
    if (known.find(rows[row].first(width)).empty()) rest.add(rows[row]);
  }
  return rest;
}

}  // namespace

class AskedAnswers::State {
 public:
  State(Reasoner& running, Query query, std::vector<uint32_t> outputs)
      : reasoner(running),
        query_(std::move(query)),
        outputs_(std::move(outputs)),
        bases_(bases_read_by(query_, reasoner)),
        whole_(reasoner, query_, {}, outputs_) {}

  Reasoner& reasoner;
  size_t checks_run = 0;

  Relation changed(Sign sign, Transition& transition, Totals& totals) {
    if (!touches(transition.changes(), bases_)) return Relation(outputs_.size());
    const auto* changes = std::get_if<ChangePlan>(&plan(sign));
    if (changes == nullptr) return ++checks_run, from_whole_goal(sign, transition);

    std::vector<std::pair<const SimplifiedCheck*, Relation>> due;
    for (const SimplifiedCheck& check : changes->checks) {
      Relation rows = check.trace.leaf.changed(check.trace.sign, transition.changes());
      if (!rows.empty()) due.emplace_back(&check, std::move(rows));
    }
    if (due.empty()) return Relation(outputs_.size());
    checks_run += due.size();
    if (reasoner.planner().is_naive()) return from_whole_goal(sign, transition);
    try {
      return from_checks(*changes, std::move(due), transition, totals);
    } catch (const NeedsTopDown&) {
      // Whether there is an error is for the goal to say, in Prolog's order.
      return from_whole_goal(sign, transition);
    }
  }

  const std::variant<ChangePlan, Obstacle>& plan(Sign sign) {
    std::optional<std::variant<ChangePlan, Obstacle>>& known = plans_[static_cast<size_t>(sign)];
    if (known) return *known;
    const std::variant<Unfolded, Obstacle>& goal = unfolded();
    if (const auto* obstacle = std::get_if<Obstacle>(&goal)) return known.emplace(*obstacle);
    if (auto changes = plan_changes(std::get<Unfolded>(goal).plan, sign)) return known.emplace(std::move(*changes));
    return known.emplace(Obstacle{"it reaches its tables in too many ways"});
  }

 private:
  // Not through the planner, whose warnings of nulls would search whole tables.
  const std::variant<Unfolded, Obstacle>& unfolded() {
    if (unfolded_) return *unfolded_;
    auto& result = unfolded_.emplace(metaevaluate(request_in_any_order(query_, outputs_), reasoner.planner().rules()));
    auto* whole = std::get_if<Unfolded>(&result);
    if (whole != nullptr && !prepare_for_changes(whole->plan, reasoner.runtime().symbols))
      result = Obstacle{"it depends on the order of dynamic facts"};
    return result;
  }

  Relation from_checks(const ChangePlan& changes, std::vector<std::pair<const SimplifiedCheck*, Relation>> due,
                       Transition& transition, Totals& totals) {
    std::map<size_t, Relation> seeds;
    for (auto& [check, rows] : due) {
      const Relation found = runner_.run(check->trace.route, std::move(rows), transition, totals);
      seeds.try_emplace(check->ending, found.width()).first->second.add_all(found);
    }
    const Unfolded& whole = std::get<Unfolded>(unfolded());
    Relation found(whole.plan.outputs.size());
    for (auto& [ending, rows] : seeds)
      found.add_all(runner_.run(changes.endings[ending], std::move(rows), transition, totals));
    const Relation candidates = without_repeats(found);
    const Relation others = runner_.run(changes.lookup, std::move(found), transition, totals);
    const Relation rows = difference(candidates, others, candidates.width());

    Relation answers(outputs_.size());
    for (size_t row = 0; row < rows.size(); ++row) {
      std::ranges::transform(outputs_, answers.add(), [&](uint32_t v) {
        const Outcome& outcome = whole.outcomes[v];
        return outcome.kind == Outcome::Kind::Output ? rows[row][outcome.column] : Value::variable(0);
      });
    }
    return answers;
  }

  Relation from_whole_goal(Sign sign, Transition& transition) {
    const auto answers = [&](Sign holding) {
      return whole_.answers(holding == Sign::Inserted ? nullptr : &transition.before(bases_));
    };
    const Relation found = answers(sign);
    return found.empty() ? Relation(outputs_.size()) : difference(found, answers(opposite(sign)), outputs_.size());
  }

  Query query_;
  std::vector<uint32_t> outputs_;
  std::vector<Base> bases_;
  PreparedGoal whole_;
  std::optional<std::variant<Unfolded, Obstacle>> unfolded_;
  std::array<std::optional<std::variant<ChangePlan, Obstacle>>, 2> plans_;  // by sign
  RouteRunner runner_;
};

AskedAnswers::AskedAnswers(Reasoner& reasoner, Query query, std::vector<uint32_t> outputs)
    : state_(std::make_unique<State>(reasoner, std::move(query), std::move(outputs))) {}

AskedAnswers::~AskedAnswers() = default;

Relation AskedAnswers::changed(Sign sign, const ChangeSet& changes) {
  Transition transition(state_->reasoner, changes);
  Totals totals;
  return changed(sign, transition, totals);
}

Relation AskedAnswers::changed(Sign sign, Transition& transition, Totals& totals) {
  return state_->changed(sign, transition, totals);
}

size_t AskedAnswers::checks_run() const { return state_->checks_run; }

const std::variant<ChangePlan, Obstacle>& AskedAnswers::plan(Sign sign) { return state_->plan(sign); }

}  // namespace dbcall
