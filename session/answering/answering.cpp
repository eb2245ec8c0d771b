#include "session/answering/answering.hpp"

#include "cache/recording.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/syntax/writer.hpp"
#include "session/answering/answer_stream.hpp"
#include "session/answering/updating.hpp"

namespace dbcall {
namespace {

// What to name if a plan runs into a limit: the first rule that the goal calls, or else its first table.
std::string culprit_of(const Reach& reach, const Symbols& symbols) {
  if (!reach.predicates.empty()) return write_key(reach.predicates[0]->key, symbols);
  return reach.table_goals.empty() ? "" : reach.table_goals[0].table->name;
}

// Returns all the plan's rows, unless they are too many to keep.
RelationRef run_plan(const Unfolded& unfolded, GoalContext& context, size_t capacity, AnswerStream& answers) {
  std::vector<bool> bound;
  for (const uint32_t v : answers.variables()) bound.push_back(unfolded.outcomes[v].kind == Outcome::Kind::Output);
  answers.expect(bound);

  Execution execution(unfolded.plan, context.runtime(), {});
  Recording recording(unfolded.plan.outputs.size(), capacity);
  std::vector<Value> solution(bound.size(), Value::variable(0));
  execution.run(one_empty_row(), [&](const Relation& rows) {
    recording.add(rows);
    for (size_t row = 0; row < rows.size(); ++row) {
      for (size_t i = 0; i < solution.size(); ++i) {
        if (bound[i]) solution[i] = rows[row][unfolded.outcomes[answers.variables()[i]].column];
      }
      execution.streams_distinct_rows() ? answers.add_new(solution) : answers.add(solution);
    }
    return true;
  });
  return recording.rows();
}

bool answer_from_plan(Workspace& workspace, GoalContext& context, const Query& query, AnswerStream& answers) {
  Planner& planner = context.planner();
  const Request request = request_for(query);
  auto result = planner.unfold(request);
  auto* fresh = std::get_if<Unfolded>(&result);
  // Under naive coupling the goal was unfolded only for its warnings.
  if (fresh == nullptr || planner.is_naive()) return false;

  std::optional<Unfolded> cached = workspace.answers.rewrite(request, *fresh, planner.rules());
  if (cached) ++workspace.fetcher.counts().cache_hits;
  Unfolded chosen = cached ? std::move(*cached) : *fresh;
  planner.optimize(chosen.plan);
  const uint64_t epoch = workspace.epoch;
  try {
    const RelationRef rows = run_plan(chosen, context, cached ? 0 : workspace.answers.capacity(), answers);
    // A goal that a callback ran meanwhile may have changed the facts or the rules.
    if (rows && !cached && workspace.epoch == epoch) workspace.answers.keep(query.goal, *fresh, rows);
    return true;
  } catch (const NeedsTopDown&) {
    answers.expect({});
    return false;
  }
}

bool may_read_tables(GoalContext& context, const Traits& traits) {
  return traits.reads_tables || (traits.calls_unknown && !context.resolver().catalogs().empty());
}

bool may_have_plan(GoalContext& context, const Traits& traits) {
  return traits.reaches_fixpoint || traits.multiplies_calls || may_read_tables(context, traits);
}

size_t stream_answers(Workspace& workspace, GoalContext& context, const Query& query, AnswerStream& answers) {
  const Reach reach = context.checked_reach(query);
  if (!answer_without_engine(workspace, context, query, reach, answers)) {
    const PredicateKey goal = top_down_goal(context, query, reach, answers.variables());
    workspace.machine.solve(goal, free_arguments(goal.arity),
                            [&](Row solution) { return answers.add(solution), true; });
  }
  return answers.finish();
}

}  // namespace

bool answer_without_engine(Workspace& workspace, GoalContext& context, const Query& query, const Reach& reach,
                           AnswerStream& answers) {
  context.culprit = culprit_of(reach, workspace.symbols);
  try {
    return may_have_plan(context, context.graph().traits(query.goal)) &&
           answer_from_plan(workspace, context, query, answers);
  } catch (const StoppedInFixpoint&) {
    throw;
  } catch (const Stopped&) {
    if (!workspace.limits.should_stop()) throw;
    workspace.limits.stop(context.culprit);
  }
}

PredicateKey top_down_goal(GoalContext& context, const Query& query, const Reach& reach,
                           std::span<const uint32_t> variables) {
  Runtime& runtime = context.runtime();
  CallGraph& graph = context.graph();
  const Traits traits = graph.traits(query.goal);
  bool reads_tables = may_read_tables(context, traits);
  std::optional<Reach> everything;
  if (traits.calls_unknown || may_run_asserted_rules(runtime.machine, traits)) {
    everything = graph.reach_of_all_rules();
    const auto has_tables = [&](const Predicate* predicate) { return tabling::has_tables(predicate->key, graph); };
    if (std::ranges::any_of(everything->predicates, has_tables)) {
      reads_tables |= !everything->table_goals.empty();
    } else if (!traits.calls_unknown || !reads_tables) {
      everything.reset();
    }
  }
  if (!reads_tables) context.release_sources();
  if (!may_have_plan(context, traits) && !everything && std::ranges::none_of(reach.predicates, &Predicate::is_linked))
    return runtime.scratch.define(variables, query.goal, query.variable_names);
  TopDown& top_down = context.top_down(traits.has_effects || traits.calls_unknown);
  top_down.couple(everything ? everything->predicates : reach.predicates);
  return top_down.define(query.goal, variables, query.variable_names, culprit_of(reach, runtime.symbols));
}

bool may_run_asserted_rules(const Machine& machine, const Traits& traits) {
  return traits.has_effects ? !traits.dynamic_predicates.empty()
                            : machine.any_has_asserted_rules(traits.dynamic_predicates);
}

Request request_for(const Query& query) {
  Request request{.goal = query.goal,
                  .roles = {query.variable_names.size(), Request::Role::Ignored},
                  .names = query.variable_names,
                  .distinct = true};
  for (const uint32_t v : answer_variables(query)) request.roles[v] = Request::Role::Wanted;
  return request;
}

size_t answer(Workspace& workspace, GoalContext& context, const Query& query, AnswerSink& sink,
              const std::atomic<bool>& is_cancelled) {
  AnswerStream answers(query, workspace.cells, sink);
  answers.heed(is_cancelled);
  return stream_answers(workspace, context, query, answers);
}

void each_answer(Workspace& workspace, GoalContext& context, const Query& query, std::function<void(Row)> use) {
  struct : AnswerSink {
    void columns(const std::vector<std::string>& /*names*/) override {}
    void row(std::span<const Cell> /*cells*/) override {}
  } nowhere;
  AnswerStream answers(query, workspace.cells, nowhere);
  answers.observe(std::move(use));
  stream_answers(workspace, context, query, answers);
}

void couple_rules(GoalContext& context, const Query& query, const Reach& reach) {
  Runtime& runtime = context.runtime();
  const Traits traits = context.graph().traits(query.goal);
  const bool may_call_any = traits.calls_unknown || may_run_asserted_rules(runtime.machine, traits);
  context.culprit = culprit_of(reach, runtime.symbols);
  context.top_down(traits.has_effects || traits.calls_unknown)
      .couple(may_call_any ? context.graph().reach_of_all_rules().predicates : reach.predicates);
}

bool run_directive(Workspace& workspace, const Query& query) {
  GoalContext context(workspace, GoalContext::Purpose::Answer);
  // A file may hold thousands of plain library calls, such as assertz/1, which are not worth a call graph each.
  const bool plain = std::ranges::all_of(conjuncts_of(query.goal), [&](Term goal) {
    const auto library = workspace.machine.find(goal.key());
    return library && workspace.program.find(goal.key()) == nullptr && library->meta_arguments.empty() &&
           !is_control(goal.key()) && !goal.is(":"_atom, 2) && !(goal.is_compound() && is_by_name(goal[0]));
  });
  const Query linked = plain ? query : context.linked(query);
  if (!plain && updating_of(workspace, context, linked, false) != Updating::Never)
    return direct_in_transaction(workspace, context, query);
  const PredicateKey goal = plain ? context.runtime().scratch.define({}, query.goal, query.variable_names)
                                  : top_down_goal(context, linked, context.graph().reach_of_linked(linked.goal), {});
  bool succeeded = false;
  workspace.machine.solve(goal, {}, [&](Row /*solution*/) {
    succeeded = true;
    return false;
  });
  return succeeded;
}

}  // namespace dbcall
