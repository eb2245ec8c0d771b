#include "engine/coupling/planner.hpp"

#include "metaeval/changes/state_view.hpp"

namespace dbcall {

std::variant<Unfolded, Obstacle> Planner::unfold(const Request& request) {
  auto result = metaevaluate(request, rules_);
  auto* unfolded = std::get_if<Unfolded>(&result);
  if (unfolded != nullptr && settings_.inspect) settings_.inspect(unfolded->plan);
  if (unfolded != nullptr && view_ != nullptr) read_as(*view_, unfolded->plan.root, unfolded->plan);
  return result;
}

void Planner::optimize(Plan& plan, const PassObserver& observer) const {
  OptimizerSettings settings = settings_.optimizer;
  settings.limits = &runtime_.limits;
  for (const PassInfo& pass : all_passes()) {
    // Naive coupling plans only single table goals, whose column tests still belong in their statement.
    if (settings_.naive && pass.name != kMergeDbcalls) settings.disabled_passes.emplace(pass.name);
  }
  dbcall::optimize(plan, runtime_.symbols, settings, observer);
}

RelationRef Planner::ground_facts(PredicateKey key) { return runtime_.machine.ground_facts(key); }

bool Planner::has_rules(PredicateKey key) {
  const auto definition = runtime_.machine.definition(key);
  return definition && definition->has_rules;
}

RelationRef Planner::solutions(Term goal) {
  constexpr size_t kMostSolutions = 1000;
  constexpr uint64_t kMostSteps = 100'000;
  const std::vector<uint32_t> variables = variables_of(goal);
  auto rows = std::make_shared<Relation>(variables.size());
  try {
    const bool finished = runtime_.machine.solve_within(
        kMostSteps, runtime_.scratch.define(variables, goal), free_arguments(variables.size()), [&](Row values) {
          const auto ground = [&](Value value) { return runtime_.symbols.is_ground(value); };
          rows->add(values);
          if (rows->size() > kMostSolutions || !std::ranges::all_of(values, ground)) rows.reset();
          return rows != nullptr;
        });
    return finished ? rows : nullptr;
  } catch (const UncaughtBall&) {
    return nullptr;
  }
}

uint64_t version_of(const Machine& machine, PredicateKey key) {
  const auto definition = machine.definition(key);
  return definition ? definition->version + 1 : 0;
}

bool is_dynamic(const Machine& machine, PredicateKey key) {
  const auto definition = machine.definition(key);
  return definition && definition->is_dynamic;
}

}  // namespace dbcall
