#include "engine/coupling/tabling/bound_first.hpp"

#include <algorithm>

#include "core/sequences.hpp"
#include "engine/coupling/planner.hpp"
#include "frontend/goal_shapes.hpp"

namespace dbcall::tabling {
namespace {

// Whether it only joins, tests what it has joined, and gives ground answers.
bool is_join(const Clause& clause, const StratumCode& code, const Splitting& splitting) {
  std::vector<uint32_t> bound;
  const auto is_bound = [&](Term term) {
    return std::ranges::all_of(variables_of(term), [&](uint32_t v) { return is_among(v, bound); });
  };
  for (const Term goal : conjuncts_of(clause.body)) {
    if (goal.is("true"_atom, 0) || (is_test(goal) && is_bound(goal))) continue;
    if (code.find(goal.key()) == nullptr &&
        !is_lookup(goal, splitting.resolver, splitting.graph, splitting.runtime.machine))
      return false;
    std::ranges::copy(variables_of(goal), std::back_inserter(bound));
  }
  return is_bound(clause.head);
}

// ( var(X), var(Y), nonvar(Z) -> t(Y, Z), p(X, Y) ; p(X, Y), t(Y, Z) ), Rest
void reorder(Clause& clause, StratumCode& code) {
  TermArena& arena = code.arena;
  std::vector<Term> goals = conjuncts_of(clause.body);
  if (goals.size() < 2 || code.find(goals[0].key()) == nullptr || code.find(goals[1].key()) != nullptr ||
      is_test(goals[1]) || !std::ranges::all_of(goals[0].arguments(), &Term::is_variable)) {
    return;
  }
  const std::vector<uint32_t> of_head = variables_of(clause.head);
  const std::vector<uint32_t> of_call = variables_of(goals[0]);
  std::optional<Term> is_narrowed;
  for (const uint32_t v : variables_of(goals[1])) {
    if (!is_among(v, of_head) || is_among(v, of_call)) continue;
    const Term test = arena.make("nonvar"_atom, {Term::variable(v)});
    is_narrowed = is_narrowed ? arena.make(";"_atom, {*is_narrowed, test}) : test;
  }
  if (!is_narrowed) return;
  std::vector<Term> tests{*is_narrowed};
  for (const uint32_t v : of_call) {
    if (is_among(v, of_head)) tests.push_back(arena.make("var"_atom, {Term::variable(v)}));
  }
  const Term swapped = arena.make("->"_atom, {arena.conjunction(tests), arena.make(","_atom, {goals[1], goals[0]})});
  goals[1] = arena.make(";"_atom, {swapped, arena.make(","_atom, {goals[0], goals[1]})}, goals[0].position);
  clause.body = arena.conjunction(std::span(goals).subspan(1));
}

}  // namespace

bool is_lookup(Term goal, const Resolver& resolver, CallGraph& graph, Machine& machine) {
  if (!goal.is_callable() || graph.traits(goal).calls_unknown) return false;
  if (const auto table_goal = resolver.table_goal(goal)) {
    return table_goal->links.empty() &&
           std::ranges::none_of(table_goal->arguments,
                                [](const TableGoal::Argument& argument) { return argument.comparison.has_value(); });
  }
  return !graph.is_dynamic(goal.key()) && resolver.program().find(goal.key()) != nullptr &&
         machine.ground_facts(goal.key()) != nullptr;
}

void put_bound_goals_first(StratumCode& code, const Splitting& splitting) {
  const bool only_joins = std::ranges::all_of(code.members, [&](const Member& member) {
    return member.kind == Member::Kind::Tabled && member.tabling.modes.empty() &&
           !is_dynamic(splitting.runtime.machine, member.key) &&
           std::ranges::all_of(member.clauses, [&](const Clause& clause) { return is_join(clause, code, splitting); });
  });
  if (!only_joins) return;
  for (Member& member : code.members) {
    for (Clause& clause : member.clauses) reorder(clause, code);
  }
}

}  // namespace dbcall::tabling
