#include "session/answering/updating.hpp"

#include <algorithm>

#include "frontend/arguments.hpp"
#include "frontend/updates/update_form.hpp"
#include "session/answering/answer_stream.hpp"
#include "session/answering/answering.hpp"
#include "session/answering/transacting.hpp"
#include "session/answering/used_sources.hpp"

namespace dbcall {
namespace {

bool has_named_rules(const Workspace& workspace) { return !workspace.program.reactions().rules.empty(); }

// Such a goal needs no transaction: change_rules judges each load, and its directives are transactions of their own.
bool only_loads(const Workspace& workspace, Term goal) {
  return std::ranges::all_of(conjuncts_of(goal), [&](Term part) {
    return workspace.program.find(part.key()) == nullptr &&
           (part.is(kListCell, 2) || is_named(part, "consult", 1, workspace.symbols) ||
            is_named(part, "ensure_loaded", 1, workspace.symbols));
  });
}

// The work gets the goal linked against the schemas that the transaction sees.
void transact_goal(Workspace& workspace, GoalContext& context, const Query& query,
                   const std::function<void(Transaction&, const Query&)>& work) {
  TransactionTerms terms{source_use(context, context.linked(query).goal)};
  terms.use.add(source_use_of_rules(workspace, context));
  transact(workspace, context, terms, [&](Transaction& transaction) { work(transaction, context.linked(query)); });
}

// The steps of a whole goal need no proof around them, and so no trial.
bool perform_steps(Transaction& transaction, GoalContext& context, const Query& query, std::vector<uint32_t> outputs,
                   const Action::OnAnswer& on_answer) {
  if (!is_linked_transaction(query.goal, context.runtime().symbols)) return false;
  Action steps(query, {}, {}, std::move(outputs));
  steps.run_once();
  return transaction.perform(steps, {}, on_answer);
}

}  // namespace

Updating updating_of(Workspace& workspace, GoalContext& context, const Query& query, bool asserts_count) {
  const Traits traits = context.graph().traits(query.goal);
  if (traits.updates) return Updating::Plainly;
  if (only_loads(workspace, query.goal)) return Updating::Never;
  const bool runs_asserted_rules = workspace.machine.any_has_asserted_rules(traits.dynamic_predicates);
  const bool may_update = traits.calls_unknown || runs_asserted_rules;
  // A goal inside another is no transaction unless it has to be.
  return !context.is_nested() && (may_update || (asserts_count && traits.changes_clauses && has_named_rules(workspace)))
             ? Updating::Perhaps
             : Updating::Never;
}

bool needs_live_sources(Workspace& workspace, GoalContext& context, const Query& query) {
  if (updating_of(workspace, context, query) == Updating::Never) return false;
  const SourceUse use = source_use(context, query.goal);
  return has_named_rules(workspace) || !use.written.empty() ||
         (use.is_unknown && workspace.options.access != Access::ReadOnly);
}

size_t answer_in_transaction(Workspace& workspace, GoalContext& context, const Query& query, AnswerSink& sink) {
  const Query first = context.linked(query);
  context.checked_reach(first);
  const bool streams = updating_of(workspace, context, first) != Updating::Plainly;
  AnswerStream answers(query, workspace.cells, sink);
  std::optional<RowSet> held;
  transact_goal(workspace, context, query, [&](Transaction& transaction, const Query& linked) {
    held.emplace(answers.variables().size());
    const Action::OnAnswer add = [&](Row solution) {
      streams&& transaction.is_idle() ? answers.add(solution) : void(held->insert(solution));
    };
    const Reach reach = context.checked_reach(linked);
    if (perform_steps(transaction, context, linked, answers.variables(), add)) return;
    if (streams && answer_without_engine(workspace, context, linked, reach, answers)) return;
    transaction.perform(top_down_goal(context, linked, reach, answers.variables()),
                        [&](Row solution) { return add(solution), true; });
  });
  for (size_t row = 0; held && row < held->size(); ++row) answers.add(held->rows()[row]);
  const size_t count = answers.finish();
  fire_decoupled(workspace, context);
  return count;
}

// As ever, a directive ends at its first solution, unless it has asked for an update by then.
bool direct_in_transaction(Workspace& workspace, GoalContext& context, const Query& query) {
  const Query first = context.linked(query);
  const bool is_plain = updating_of(workspace, context, first) == Updating::Plainly;
  if (is_plain) context.checked_reach(first);
  bool succeeded = false;
  transact_goal(workspace, context, query, [&](Transaction& transaction, const Query& linked) {
    succeeded = perform_steps(transaction, context, linked, {}, {});
    if (succeeded) return;
    transaction.perform(top_down_goal(context, linked, context.graph().reach_of_linked(linked.goal), {}),
                        [&](Row /*solution*/) {
                          succeeded = true;
                          return is_plain || !transaction.is_idle();
                        });
  });
  fire_decoupled(workspace, context);
  return succeeded;
}

}  // namespace dbcall
