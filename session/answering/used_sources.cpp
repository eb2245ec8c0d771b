#include "session/answering/used_sources.hpp"

#include "engine/active/queries/reads.hpp"
#include "frontend/updates/update_form.hpp"
#include "session/reactor.hpp"

namespace dbcall {

SourceUse source_use(GoalContext& context, Term goal) {
  const Reach reach = context.graph().reach(goal);
  const Runtime& runtime = context.runtime();
  SourceUse use;
  use.is_unknown =
      reach.calls_unknown || runtime.machine.any_has_asserted_rules(context.graph().traits(goal).dynamic_predicates);
  use.looks_back =
      any_reached_part(goal, reach, [&](Term part) { return is_linked_transaction(part, runtime.symbols); });
  for (const TableGoal& read : reach.table_goals) use.read.insert(read.table->catalog->name());
  for (const Base& base : reach.updated) {
    if (base.table) use.written.insert(base.table->catalog->name());
  }
  return use;
}

// Events are left out: a transaction that causes one writes its source anyway.
SourceUse source_use_of_rules(Workspace& workspace, GoalContext& context) {
  const Reactions& reactions = workspace.program.reactions();
  if (reactions.rules.empty()) return {};
  context.planner();  // which may find new schemas
  const std::shared_ptr<Reactor> reactor = workspace.reactor();
  if (reactor->use) return *reactor->use;
  SourceUse use{.looks_back = true};
  TermArena arena;
  for (const NamedRule& rule : reactions.rules) {
    SourceUse condition = source_use(context, rule.at_home(rule.condition, arena));
    condition.read.merge(condition.written);
    condition.written.clear();
    use.add(condition);
    use.add(source_use(context, rule.at_home(rule.action, arena)));
    if (rule.otherwise) use.add(source_use(context, rule.at_home(*rule.otherwise, arena)));
  }
  if (const ConflictPolicy& policy = reactions.conflict_policy; policy.kind == ConflictPolicy::Kind::Call) {
    const Term unbound = Term::variable(0);
    use.add(source_use(context, arena.make("call"_atom, {policy.judge, unbound, unbound, unbound, unbound})));
  }
  return reactor->use.emplace(std::move(use));
}

}  // namespace dbcall
