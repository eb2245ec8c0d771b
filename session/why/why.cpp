#include "session/why/why.hpp"

#include <algorithm>

#include "session/answering/answer_stream.hpp"
#include "session/answering/answering.hpp"
#include "session/why/explaining/explainer.hpp"
#include "session/why/retracing/recorder.hpp"

namespace dbcall {
namespace {

using why::Bindings;

struct FoundAnswer {
  Value head;
  std::optional<Bindings> solution = {};
};

// Each unbound variable of an answer is one of its own.
Value head_of(Row values, Symbols& symbols) {
  tabling::Tuple arguments(values.begin(), values.end());
  uint32_t unused = tabling::variable_count(values, symbols);
  for (Value& value : arguments) {
    symbols.pin(value);
    if (value.is_variable()) value = Value::variable(unused++);
  }
  return why::canonical(why::goal_of("?-"_atom, arguments, symbols), symbols);
}

bool asks_for_order(Term goal) {
  for (std::vector<Term> pending{goal}; !pending.empty();) {
    const Term next = pending.back();
    pending.pop_back();
    if (next.is("order_by"_atom, 2)) return true;
    pending.insert(pending.end(), next.arguments().begin(), next.arguments().end());
  }
  return false;
}

}  // namespace

size_t explain_answers(Workspace& workspace, GoalContext& context, const Query& query, Notation notation,
                       const std::function<void(std::string_view)>& write) {
  Symbols& symbols = workspace.symbols;
  const Reach reach = context.checked_reach(query);
  why::Rulebook rules(context);
  std::vector<Term> variables;
  for (const uint32_t v : answer_variables(query)) variables.push_back(Term::variable(v));
  const why::Body& goal = rules.add(rules.arena().make("?-"_atom, variables), query.goal,
                                    static_cast<uint32_t>(query.variable_names.size()), query.variable_names);

  std::vector<FoundAnswer> answers;
  why::Derivations derivations;
  if (rules.is_repeatable(query.goal)) {
    each_answer(workspace, context, query, [&](Row values) { answers.push_back({head_of(values, symbols)}); });
  } else {
    couple_rules(context, query, reach);
    std::unordered_set<Value> seen;
    const Reach recorded = reach.calls_unknown ? context.graph().reach_of_all_rules() : reach;
    for (Bindings& solution : run_recorded(context, rules, goal, recorded, derivations)) {
      const Value whole = why::instance(goal.head, solution, symbols);
      const Value head = head_of(why::arguments_of(whole, symbols), symbols);
      if (seen.insert(head).second) answers.push_back({head, std::move(solution)});
    }
  }
  // Plans give their answers in any order, and an explanation is the same everywhere.
  if (!asks_for_order(query.goal)) {
    std::ranges::sort(
        answers, [&](Value a, Value b) { return compare_standard(a, b, symbols) < 0; }, &FoundAnswer::head);
  }

  couple_rules(context, query, context.graph().reach_of_linked(query.goal));
  why::Explainer explainer(workspace, context, rules, std::move(derivations));
  for (const FoundAnswer& answer : answers)
    explainer.explain_answer(goal, answer.head, answer.solution ? &*answer.solution : nullptr);
  if (answers.empty()) explainer.explain_failure(goal);
  const why::Proof proof = std::move(explainer).finish();
  (notation == Notation::Dot ? why::write_dot : why::write_text)(proof, workspace.limits, write);
  return answers.size();
}

}  // namespace dbcall
