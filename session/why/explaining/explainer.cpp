#include "session/why/explaining/explainer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace dbcall::why {

std::vector<std::pair<Bindings, size_t>> tally(const std::vector<Bindings>& solutions) {
  std::vector<std::pair<Bindings, size_t>> counts;
  for (const Bindings& solution : solutions) {
    const auto same = std::ranges::find(counts, solution, &std::pair<Bindings, size_t>::first);
    ++(same != counts.end() ? *same : counts.emplace_back(solution, 0)).second;
  }
  return counts;
}

Step and_more(size_t count, std::string_view what) {
  return {Step::Kind::Remark, fmt::format("... and {} more{}{}", count, what.empty() ? "" : " ", what)};
}

Explainer::Explainer(Workspace& workspace, GoalContext& context, Rulebook& rules, Derivations derivations)
    : context_(context),
      symbols_(workspace.symbols),
      rules_(rules),
      words_(workspace, context),
      solver_(context),
      trials_(context.resolver(), context.graph()),
      derivations_(std::move(derivations)) {}

StepId Explainer::add_root(Step step) {
  proof_.steps.push_back(std::move(step));
  return proof_.roots.emplace_back(proof_.steps.size() - 1);
}

StepId Explainer::add(StepId parent, Step step) {
  proof_.steps.push_back(std::move(step));
  return proof_.steps[parent].premises.emplace_back(proof_.steps.size() - 1);
}

void Explainer::explain_answer(const Body& goal, Value answer, const Bindings* solution) {
  const Instance start{&goal, free_arguments(goal.width)};
  const std::string values =
      words_.values(variables_of(goal.head), {&goal, unified(start.bindings, goal.head, answer, symbols_).value()});
  const StepId root = add_root({Step::Kind::Remark, values.empty() ? "true" : values});
  const auto use = [this, root, start](const Instance* proved) {
    if (proved == nullptr) return void(proof_.steps[root].note = kLost);
    Walk walk = walk_from(*proved, start.bindings);
    add_premises(root, walk, start.body->parts);
  };
  if (solution != nullptr) return use_shortest({{&goal, *solution}}, use);
  find_instances(start, answer, true,
                 [this, use](std::vector<Instance> found) { use_shortest(std::move(found), use); });
}

void Explainer::explain_failure(const Body& goal) {
  const StepId root = add_root({Step::Kind::Remark, "no answer"});
  const Dead dead{root, {&goal, free_arguments(goal.width)}, goal.parts, kPatience};
  find_furthest(dead, std::max<size_t>(goal.parts.size(), 1) - 1);
}

void Explainer::ask(Term goal, Bindings start, Use use) {
  const auto [entry, is_new] = batch_of_goal_.try_emplace(to_value(goal, symbols_), batches_.size());
  Batch& batch = is_new ? batches_.emplace_back(Batch{goal, {}, {}}) : batches_[entry->second];
  batch.starts.push_back(std::move(start));
  batch.uses.push_back(std::move(use));
}

void Explainer::sample(Term goal, Bindings start, size_t most, std::function<void(std::vector<Bindings>, size_t)> use) {
  TermArena& arena = rules_.arena();
  const Term limit = Term::leaf(Value::small_integer(static_cast<int64_t>(most + 1)));
  const Term first = arena.make("limit"_atom, {limit, goal}, goal.position);
  ask(first, start, [this, goal, start, most, use](std::vector<Bindings> solutions) {
    const size_t found = solutions.size();
    if (found <= most) return use(std::move(solutions), found);
    solutions.pop_back();
    Bindings wider = start;
    wider.push_back(Value::variable(tabling::variable_count(start, symbols_)));
    const Term all = goal.is("order_by"_atom, 2) ? goal[1] : goal;
    const Term count = rules_.arena().make(
        "aggregate_all"_atom, {Term::leaf("count"_atom), all, Term::variable(static_cast<uint32_t>(start.size()))});
    ask(count, std::move(wider), [use, solutions, found](const std::vector<Bindings>& counted) {
      use(solutions, counted.empty() ? found : static_cast<size_t>(counted[0].back().as_small_integer()));
    });
  });
}

Search& Explainer::search_in(const Stratum* stratum) {
  std::unique_ptr<Search>& search = searches_[stratum];
  if (!search) search = std::make_unique<Search>(context_, rules_, solver_, stratum, derivations_);
  return *search;
}

void Explainer::ask_batches() {
  batch_of_goal_.clear();
  for (Batch& batch : std::exchange(batches_, {})) {
    std::vector<std::vector<Bindings>> solutions = solver_.solve(batch.goal, batch.starts);
    for (size_t i = 0; i < solutions.size(); ++i) batch.uses[i](std::move(solutions[i]));
  }
}

Proof Explainer::finish() && {
  while (!tasks_.empty() || !batches_.empty() || !after_search_.empty()) {
    context_.runtime().limits.check(context_.culprit);
    if (!tasks_.empty()) {
      tasks_.front()();
      tasks_.pop_front();
    } else if (!batches_.empty()) {
      ask_batches();
    } else {
      for (const auto& goals : std::exchange(sought_, {})) search_in(goals.first).prove(goals.second);
      tasks_ = std::exchange(after_search_, {});
    }
  }
  resolve_splices(proof_);
  for (const auto& entry : every_proof_) {
    Step& step = proof_.steps[entry.second];
    if (step.premises.size() == 1) step = Step(proof_.steps[step.premises[0]]);
  }
  // A goal with no variables that is one call needs no heading.
  for (StepId& root : proof_.roots) {
    const Step& heading = proof_.steps[root];
    if (heading.text == "true" && heading.premises.size() == 1) root = heading.premises[0];
  }
  return std::move(proof_);
}

}  // namespace dbcall::why
