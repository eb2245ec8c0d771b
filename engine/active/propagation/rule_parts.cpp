// Takes a propagation rule apart into its events, conditions and updates.

#include <fmt/core.h>

#include <algorithm>

#include "core/ceilings.hpp"
#include "engine/active/propagation/rule_case.hpp"
#include "frontend/goal_shapes.hpp"

namespace dbcall::propagation {
namespace {

struct Alternative {
  std::vector<EventPattern> events;
  std::vector<Term> conditions;
};
using Alternatives = std::vector<Alternative>;

class RuleReader {
 public:
  RuleReader(RuleScope& scope, Reasoner& reasoner) : scope_(scope), reasoner_(reasoner) {}

  std::optional<UpdateGoal> update_in(Term goal) {
    const bool is_users = reasoner_.resolver().program().find(goal.key()) != nullptr;
    return is_users ? std::nullopt : as_update(goal, scope_.arena);
  }

  bool has_update(Term goal) {
    for (std::vector<Term> pending{goal}; !pending.empty();) {
      const Term next = pending.back();
      pending.pop_back();
      if (update_in(next)) return true;
      const std::string_view kinds =
          meta_arguments(next.key(), reasoner_.resolver().program(), reasoner_.resolver().library());
      for (size_t i = 0; i < kinds.size() && i < next.arity; ++i) {
        if (kinds[i] == '0' || kinds[i] == '^') pending.push_back(next[i]);
      }
    }
    return false;
  }

  Alternatives alternatives_of(Term left) {
    Alternatives ways(1);
    for (const Term goal : conjuncts_of(left)) {
      const Alternatives endings = alternatives_of_one(goal);
      if (ways.size() * endings.size() > ceiling::kEventAlternatives)
        throw Failure(
            fmt::format("this rule's events have too many alternatives: more than {}", ceiling::kEventAlternatives),
            goal.position);
      for (const Alternative& start : std::exchange(ways, {})) {
        for (const Alternative& ending : endings) {
          Alternative& way = ways.emplace_back(start);
          way.events.insert(way.events.end(), ending.events.begin(), ending.events.end());
          way.conditions.insert(way.conditions.end(), ending.conditions.begin(), ending.conditions.end());
        }
      }
    }
    return ways;
  }

 private:
  Alternatives alternatives_of_one(Term goal) {
    if (!has_update(goal)) return {{{}, {goal}}};
    Alternatives ways;
    if (goal.is(";"_atom, 2) && !is_if_then_else(goal)) {
      for (const Term branch : goal.arguments()) std::ranges::move(alternatives_of(branch), std::back_inserter(ways));
      return ways;
    }
    const std::optional<UpdateGoal> event = update_in(goal);
    if (!event)
      throw Failure("an event cannot stand inside this goal", goal.position,
                    "Join events and conditions with , and ; alone.");
    if (event->kind == UpdateGoal::Kind::Modify)
      throw Failure("update/2 is not an event", goal.position,
                    "A row that changes in place is both a -Row and a +Row.");
    const Sign sign = event->kind == UpdateGoal::Kind::Insert ? Sign::Inserted : Sign::Deleted;
    for (RowPattern& row : scope_.patterns_of(event->row, reasoner_)) ways.push_back({{{sign, std::move(row)}}, {}});
    return ways;
  }

  RuleScope& scope_;
  Reasoner& reasoner_;
};

}  // namespace

void add_cases(const NamedRule& rule, Reasoner& reasoner, std::deque<RuleCase>& cases) {
  const auto scope = std::make_shared<RuleScope>(rule);
  RuleReader reader(*scope, reasoner);
  std::vector<UpdateGoal> updates;
  std::vector<Term> computations;
  for (const Term goal : conjuncts_of(rule.action)) {
    if (const std::optional<UpdateGoal> update = reader.update_in(goal)) {
      updates.push_back(*update);
    } else if (reader.has_update(goal) ||
               reasoner.graph()
                   .traits(reasoner.linked({rule.at_home(goal, scope->arena), scope->names}, scope->arena).goal)
                   .updates) {
      throw Failure(
          "after ==> each update must stand by itself", goal.position,
          "Move what chooses the updates before the arrow, or write an event rule: name @ on Event then Action.");
    } else {
      computations.push_back(goal);
    }
  }
  if (updates.empty())
    throw Failure("expected an update after ==>", rule.action.position, "Write +Row, -Row or update(Row, Values).");
  for (Alternative& way : reader.alternatives_of(rule.condition)) {
    way.conditions.insert(way.conditions.end(), computations.begin(), computations.end());
    cases.emplace_back(scope, std::move(way.events), std::move(way.conditions), updates, reasoner);
  }
}

}  // namespace dbcall::propagation
