#include "session/watch/materializing/sync.hpp"

#include "engine/active/queries/prepared_goal.hpp"
#include "session/answering/transacting.hpp"
#include "session/watch/follower.hpp"
#include "session/watch/materializing/materialized_table.hpp"
#include "session/watch/rules_left_out.hpp"

namespace dbcall::watching {
namespace {

size_t write_all(Workspace& workspace, GoalContext& context, Transaction& transaction) {
  std::vector<MaterializedTable> tables = materialized_tables(workspace, context);
  for (MaterializedTable& table : tables) {
    if (!table.find()) table.reserve(transaction, context);
  }
  sort_by_reading(tables, context);
  size_t count = 0;
  for (MaterializedTable& table : tables) {
    const Query linked = context.linked(table.query());
    refuse_updates(linked, context);
    const Relation answers = PreparedGoal(context, linked, {}, table.outputs()).answers();
    table.write(project(answers, first_columns(table.outputs().size())), transaction, context);
    count += answers.size();
  }
  return count;
}

}  // namespace

size_t sync_tables(Workspace& workspace) {
  const std::vector<Materialization>& directives = workspace.program.reactions().materializations;
  if (directives.empty()) {
    throw Failure("the rules have no materialize directive", kNowhere,
                  "Add one, such as :- materialize(stock/3, warehouse:stock).");
  }
  if (workspace.options.access == Access::ReadOnly) {
    throw Failure("sync writes the materialized tables, so it needs --write", kNowhere,
                  "Add --write, or --dry-run to see the differences.");
  }
  // They do not see these writes, and may name a table that is yet to be made.
  const RulesLeftOut named_rules(workspace, [](const NamedRule& /*rule*/) { return true; });
  GoalContext context(workspace, GoalContext::Purpose::Answer);
  TransactionTerms terms;
  for (const MaterializedTable& table : materialized_tables(workspace, context))
    terms.use.written.insert(table.source().name());
  size_t count = 0;
  transact(workspace, context, terms,
           [&](Transaction& transaction) { count = write_all(workspace, context, transaction); });
  return count;
}

std::vector<Problem> materialization_problems(Workspace& workspace, GoalContext& context) {
  std::vector<Problem> problems;
  try {
    std::vector<MaterializedTable> tables = materialized_tables(workspace, context);
    for (const MaterializedTable& table : tables) {
      const Query linked = context.linked(table.query());
      refuse_updates(linked, context);
      std::ranges::move(context.graph().reach_of_linked(linked.goal).errors, std::back_inserter(problems));
    }
    if (problems.empty()) sort_by_reading(tables, context);
  } catch (const Stopped&) {
    throw;
  } catch (const Failure& failure) {
    problems.push_back(failure.problem());
  }
  return problems;
}

}  // namespace dbcall::watching
