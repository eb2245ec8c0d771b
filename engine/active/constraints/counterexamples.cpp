#include "engine/active/constraints/counterexamples.hpp"

#include <algorithm>

#include "core/numbers/arithmetic.hpp"
#include "engine/active/queries/query_forms.hpp"
#include "frontend/goal_shapes.hpp"
#include "metaeval/var_set.hpp"

namespace dbcall {
namespace {

bool is_negation(Term goal) { return goal.is("\\+"_atom, 1) || goal.is("not"_atom, 1); }

VarSet bound_by(const Goals& goals) {
  VarSet bound;
  for (const Term goal : goals) bound.add(always_bound_by(goal));
  return bound;
}

VarSet may_bind(Term goal) {
  if (is_test(goal)) return {};
  if (is_negation(goal) || !is_control(goal.key())) return VarSet(bindable_variables(goal));
  return may_bind(goal[0]) | may_bind(goal[1]);
}

bool has_partial_function(Term term, const Symbols& symbols) {
  return any_part(term, [&](Term part) {
    const auto function = part.is_compound() ? find_function(symbols.text(part.head), part.arity) : std::nullopt;
    return function && info(*function).partial;
  });
}

class Negator {
 public:
  Negator(const NamedRule& rule, const Resolver& resolver, CallGraph& graph, TermArena& arena)
      : rule_(rule), resolver_(resolver), graph_(graph), arena_(arena) {}

  // The ways in which the goal holds after those `before` it.
  std::vector<Goals> proofs(Term goal, Goals before) {
    if (has_cut(goal)) return {with(std::move(before), make("call"_atom, goal))};
    std::ranges::copy(conjuncts_of(goal), std::back_inserter(before));
    const Term last = before.back();
    if (!is_negation(last) || !is_forall(last[0])) return {std::move(before)};
    before.pop_back();
    return failures(last[0], before);
  }

  // The ways in which it fails.
  std::vector<Goals> failures(Term goal, const Goals& before) {
    if (is_forall(goal)) {
      Goals longer = before;
      std::ranges::copy(conjuncts_of(has_cut(goal[0]) ? make("call"_atom, goal[0]) : goal[0]),
                        std::back_inserter(longer));
      return failures(goal[1], longer);
    }
    if (is_negation(goal)) return proofs(goal[0], before);
    if (has_cut(goal)) return {with(before, negated(goal))};
    if (goal.is(","_atom, 2)) return failures_of_all(conjuncts_of(goal), before);
    if (goal.is("->"_atom, 2)) return failures_of_choice(goal, Term::leaf("fail"_atom), before);
    if (goal.is(";"_atom, 2) && goal[0].is("->"_atom, 2)) return failures_of_choice(goal[0], goal[1], before);
    if (goal.is(";"_atom, 2) && !is_if_then_else(goal)) return failures_of_either(goal[0], goal[1], before);
    if (goal.is("true"_atom, 0)) return {};
    if (goal.is("fail"_atom, 0) && !before.empty()) return {before};
    return {with(before, negated(goal))};
  }

 private:
  static Goals with(Goals goals, Term last) { return goals.push_back(last), goals; }
  Term make(Value name, Term goal) { return arena_.make(name, {goal}, goal.position); }
  Term negated(Term goal) { return make("\\+"_atom, goal); }
  bool is_forall(Term goal) const {
    return goal.is("forall"_atom, 2) && resolver_.program().find(goal.key()) == nullptr;
  }

  std::vector<Goals> failures_of_choice(Term implication, Term otherwise, const Goals& before) {
    const Term condition = implication[0];
    const bool only_tests = std::ranges::all_of(conjuncts_of(condition), is_test);
    std::vector<Goals> ways =
        failures(implication[1], with(before, only_tests ? condition : make("once"_atom, condition)));
    std::ranges::move(failures(otherwise, with(before, negated(condition))), std::back_inserter(ways));
    return ways;
  }

  // The first branch shows its witnesses only if the second has no variable of the same name for them to bind.
  std::vector<Goals> failures_of_either(Term first, Term second, const Goals& before) {
    const VarSet shared = (VarSet(variables_of(first)) & VarSet(variables_of(second))) - bound_by(before);
    const std::vector<Goals> ways = shared.empty() ? failures(first, before) : std::vector<Goals>();
    return failures(second, ways.size() == 1 ? ways[0] : with(before, negated(first)));
  }

  // A goal stays with those that bind its variables, or that may be what keeps it from dividing by zero.
  std::vector<Goals> failures_of_all(const Goals& goals, const Goals& before) {
    const VarSet bound = bound_by(before);
    std::vector<size_t> part_of(goals.size());
    for (size_t later = 0; later < goals.size(); ++later) {
      part_of[later] = later;
      const VarSet used(variables_of(goals[later]));
      const bool needs_guards = !(used & bound).empty() && may_raise(goals[later]);
      for (size_t earlier = 0; earlier < later; ++earlier) {
        const VarSet passed = needs_guards ? VarSet(variables_of(goals[earlier])) : may_bind(goals[earlier]) - bound;
        if (!(passed & used).empty())
          std::ranges::replace(std::span(part_of).first(later), size_t{part_of[earlier]}, later);
      }
    }
    std::vector<Goals> ways;
    for (size_t part = 0; part < goals.size(); ++part) {
      Goals members;
      for (size_t i = 0; i < goals.size(); ++i) {
        if (part_of[i] == part) members.push_back(goals[i]);
      }
      if (members.size() > 1) ways.push_back(with(before, negated(arena_.conjunction(members))));
      if (members.size() == 1) std::ranges::move(failures(members[0], before), std::back_inserter(ways));
    }
    return ways;
  }

  bool may_raise(Term goal) {
    const auto raises = [&](const Clause& clause) { return has_partial_function(clause.body, resolver_.symbols()); };
    return has_partial_function(goal, resolver_.symbols()) ||
           std::ranges::any_of(graph_.reach(rule_.at_home(goal, arena_)).predicates,
                               [&](const Predicate* called) { return std::ranges::any_of(called->clauses, raises); });
  }

  const NamedRule& rule_;
  const Resolver& resolver_;
  CallGraph& graph_;
  TermArena& arena_;
};

}  // namespace

std::vector<uint32_t> always_bound_by(Term goal) {
  if (goal.is("call"_atom, 1) || goal.is("once"_atom, 1)) return always_bound_by(goal[0]);
  if (is_test(goal) || goal.is("ignore"_atom, 1)) return {};
  if (is_negation(goal) || !is_control(goal.key())) return bindable_variables(goal);
  const VarSet left(always_bound_by(goal[0]));
  const VarSet right(always_bound_by(goal[1]));
  return (goal.is(","_atom, 2) || is_conditional(goal) ? left | right : left & right).list();
}

std::vector<Goals> counterexamples_of(const NamedRule& constraint, const Resolver& resolver, CallGraph& graph,
                                      TermArena& arena) {
  Negator negator(constraint, resolver, graph, arena);
  return constraint.kind == NamedRule::Kind::Never ? negator.proofs(constraint.condition, {})
                                                   : negator.failures(constraint.condition, {});
}

}  // namespace dbcall
