#include "frontend/checks/update_faults.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/sequences.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/syntax/writer.hpp"
#include "frontend/updates/update_form.hpp"

namespace dbcall {
namespace {

// The call of itself that every call of the predicate comes to, before any cut.
std::optional<Position> endless_call(const Predicate& predicate) {
  for (const Clause& clause : predicate.clauses) {
    const std::vector<Term> goals = conjuncts_of(clause.body);
    if (!goals.empty() && goals[0].key() == predicate.key &&
        std::ranges::all_of(clause.head.arguments(), &Term::is_variable) &&
        variables_of(clause.head).size() == clause.head.arity)
      return goals[0].position;
    if (std::ranges::any_of(goals, [](Term goal) { return is_cut(goal) || is_control(goal.key()); })) break;
  }
  return std::nullopt;
}

}  // namespace

void report_updates(const DirectCalls& direct, const LogsUpdates& logs_updates, const Symbols& symbols, Reach& reach) {
  for (const Base& base : direct.updated) {
    add_once(reach.updated, base);
  }
  for (const DirectCalls::Update& update : direct.updates) {
    if (!update.context.discarding.empty())
      reach.errors.push_back(misplaced_update(update.context.discarding, update.position));
  }
  for (const DirectCalls::Call& call : direct.calls) {
    if (call.context.discarding.empty() || !logs_updates(call.key)) continue;
    Problem& problem = reach.errors.emplace_back(misplaced_update(call.context.discarding, call.goal.position));
    problem.message += fmt::format(", and {} has one", write_key(call.key, symbols));
  }
}

void report_recursive_updates(const LogsUpdates& logs_updates, const Symbols& symbols, Reach& reach) {
  const std::string hint = "Find the rows in a rule without updates, and update in a rule that calls it.";
  for (const Predicate* predicate : reach.predicates) {
    const std::optional<Position> call = endless_call(*predicate);
    if ((!predicate->tabling && !call) || !logs_updates(predicate->key)) continue;
    const std::string name = write_key(predicate->key, symbols);
    if (predicate->tabling) {
      reach.errors.push_back(
          {fmt::format("{} is {}, so it cannot update", name, predicate->tabling->is_forward ? "forward" : "tabled"),
           position_of(*predicate), hint});
    } else if (call) {
      reach.errors.push_back(
          {name + " has updates, so it is not tabled, and this left recursion never ends", *call, hint});
    }
  }
}

}  // namespace dbcall
