#include "engine/active/rules/condition.hpp"

#include "core/comparison.hpp"
#include "engine/active/queries/query_forms.hpp"

namespace dbcall::firing {
namespace {

constexpr size_t kFirstBatch = 1024;
constexpr size_t kBatchGrowth = 4;

// Whether a value for an output only selects among the answers, as it would not under a cut or a limit.
bool outputs_select(const PureGoal& goal, Reasoner& reasoner) {
  const auto result = reasoner.planner().unfold(request_to_follow(goal.query, goal.inputs, goal.outputs));
  const auto* unfolded = std::get_if<Unfolded>(&result);
  return unfolded != nullptr &&
         std::ranges::all_of(goal.outputs, [&](uint32_t v) { return unfolded->outcomes[v].selectable; });
}

bool is_same_instance(Row answer, Row known) {
  return std::ranges::equal(answer, known, [](Value left, Value right) {
    return left == right || (left.is_variable() && right.is_variable());
  });
}

}  // namespace

void Condition::begin() {
  asked_in_ = ++state_;
  batch_ = kFirstBatch;
}

const PureGoal& Condition::goal_for(const Candidate& candidate, Reasoner& reasoner) {
  const PureGoal& condition = rule_.condition;
  if (!candidate.is_complete() || condition.outputs.empty()) return condition;
  if (!recheck_) {
    recheck_ = outputs_select(condition, reasoner) ? PureGoal{condition.query, rule_.variables, {}, condition.reads}
                                                   : condition;
  }
  return *recheck_;
}

std::vector<Candidate*> Condition::company_of(Candidate& first, const Agenda& agenda) const {
  constexpr size_t kLooksForEach = 16;
  std::vector<Candidate*> company{&first};
  for (size_t place = 0; company.size() < batch_ && place < std::min(agenda.size(), batch_ * kLooksForEach); ++place) {
    if (agenda[place].rule != &rule_) continue;
    auto& other = static_cast<Candidate&>(agenda[place]);
    if (other.asked_in != state_ && other.is_complete() == first.is_complete()) company.push_back(&other);
  }
  return company;
}

void Condition::ask(const std::vector<Candidate*>& candidates, Asker& asker) {
  const PureGoal& goal = goal_for(*candidates[0], asker.reasoner());
  Relation inputs(goal.inputs.size());
  for (const Candidate* candidate : candidates) inputs.add(candidate->bindings());
  const Relation answers = asker.answers(goal, inputs);
  for (Candidate* candidate : candidates) {
    candidate->asked_in = state_;
    candidate->solutions.clear();
  }
  for (size_t row = 0; row < answers.size(); ++row) {
    Candidate& candidate = *candidates[answers[row].back().as_small_integer()];
    const Row answer = answers[row].first(goal.outputs.size());
    if (!candidate.is_complete()) {
      candidate.solutions.push_back(copy_of(answer));
    } else if (is_same_instance(answer, candidate.bindings().subspan(goal.inputs.size()))) {
      candidate.solutions.resize(1);
    }
  }
}

bool Condition::admits(Candidate& candidate, Agenda& agenda, Asker& asker) {
  const Term goal = rule_.condition.query.goal;
  if (goal.is("true"_atom, 0)) return true;
  if (candidate.asked_in != state_) {
    Reasoner& reasoner = asker.reasoner();
    const bool may_look_ahead = std::exchange(asked_in_, state_) == state_ && rule_.coupling != Coupling::Decoupled &&
                                rule_.condition.reads_tables() && !reasoner.graph().traits(goal).has_effects;
    const std::vector<Candidate*> company = may_look_ahead ? company_of(candidate, agenda) : std::vector{&candidate};
    batch_ = company.size() * kBatchGrowth;
    try {
      ask(company, asker);
    } catch (const UncaughtBall&) {
      // It may belong to a candidate whose turn never comes.
      if (company.size() == 1) throw;
      batch_ = 1;
      ask({&candidate}, asker);
    }
  }
  std::vector<std::vector<Value>> solutions = std::move(candidate.solutions);
  candidate.solutions.clear();
  if (candidate.is_else) return solutions.empty();
  if (solutions.empty()) return false;
  const Symbols& symbols = asker.reasoner().runtime().symbols;
  std::ranges::sort(solutions, [&](Row left, Row right) { return row_precedes(left, right, symbols); });
  for (const std::vector<Value>& solution : std::span(solutions).subspan(1)) {
    auto sibling = std::make_shared<Candidate>(candidate);
    sibling->append(solution);
    sibling->solutions.resize(1);
    agenda.add(std::move(sibling));
  }
  candidate.append(solutions[0]);
  return true;
}

}  // namespace dbcall::firing
