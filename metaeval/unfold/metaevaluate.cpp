#include "metaeval/metaevaluate.hpp"

#include "frontend/goal_shapes.hpp"
#include "metaeval/unfold/unfolder.hpp"

namespace dbcall {
namespace {

Unfolded unfold(const Request& request, const Rules& rules, Unfolder::Derivations derivations) {
  Unfolder unfolder(request, rules, !request.distinct, derivations);
  Unfolded result = unfolder.run();
  if (request.distinct && unfolder.asks_for_order()) return Unfolder(request, rules, true, derivations).run();
  return result;
}

}  // namespace

std::variant<Unfolded, Obstacle> metaevaluate(const Request& request, const Rules& rules) {
  for (Unfolder::Derivations start;;) {
    try {
      return unfold(request, rules, start);
    } catch (const Unfolder::ShouldShareRules&) {
      start.shares_rules = true;
    } catch (const Unfolder::ShouldShareKeys&) {
      start.shares_keys = true;
    } catch (Obstacle& obstacle) {
      return std::move(obstacle);
    }
  }
}

Unfolder::Unfolder(const Request& request, const Rules& rules, bool ordered, Derivations& derivations)
    : request_(request),
      rules_(rules),
      derivations_(derivations),
      symbols_(rules.resolver.symbols()),
      arena_(*(plan_.arena = std::make_shared<TermArena>())),
      bindings_(arena_, static_cast<uint32_t>(request.roles.size()), request.names),
      sequence_{.ordered = ordered, .only_distinct = request.distinct} {}

Unfolded Unfolder::run() {
  for (uint32_t v = 0; v < request_.roles.size(); ++v) {
    if (request_.roles[v] != Request::Role::Input) continue;
    plan_.inputs.push_back(Bindings::known_var(bind_known(Term::variable(v), false)));
  }
  const std::vector<Term> goals = conjuncts_of(request_.goal);
  written_goals_ = goals_written_in(request_.goal);
  bool may_succeed = false;
  size_t progress = 0;
  try {
    may_succeed = defined_ != nullptr                  ? definition(*defined_, request_.goal)
                  : std::ranges::any_of(goals, is_cut) ? body(request_.goal)
                                                       : conjunction(goals, &progress);
  } catch (Obstacle& obstacle) {
    if (std::ranges::none_of(goals, is_cut)) obstacle.conjunct = progress;
    throw;
  }
  if (!may_succeed) emit(false_node());

  Unfolded result;
  describe_outcomes(result, may_succeed);
  plan_.root = all_of(std::move(sequence_.nodes));
  plan_.distinct = request_.distinct;
  plan_.order = without_last_tie_breaker(sequence_.keys);
  while (plan_.distinct && !plan_.order.empty() && plan_.order.back().incidental) plan_.order.pop_back();
  result.plan = std::move(plan_);
  result.dynamic_reads = std::move(dynamic_reads_);
  return result;
}

void Unfolder::describe_outcomes(Unfolded& result, bool may_succeed) {
  std::vector<Value> unbound;
  for (uint32_t v = 0; v < request_.roles.size(); ++v) {
    Outcome& outcome = result.outcomes.emplace_back();
    if (request_.roles[v] != Request::Role::Wanted) continue;
    const Term value = may_succeed ? bindings_.walk(Term::variable(v)) : Term::leaf(Value::null());
    if (Bindings::is_free(value)) {
      if (std::ranges::count(unbound, value.head) > 0) throw Obstacle{"it joins two variables and binds neither"};
      unbound.push_back(value.head);
      outcome.kind = Outcome::Kind::Unbound;
      continue;
    }
    outcome = {Outcome::Kind::Output, plan_.outputs.size(),
               may_succeed && !value.is_compound() && !bindings_.is_pinned(v)};
    // An output of its own, so that no two outputs and no output and input are one variable.
    const Var output = Bindings::known_var(new_known(bindings_.name(Term::variable(v)), false));
    emit(op::Compute{output, value_of(value)});
    plan_.outputs.push_back(output);
  }
}

}  // namespace dbcall
