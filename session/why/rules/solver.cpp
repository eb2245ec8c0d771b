#include "session/why/rules/solver.hpp"

#include <algorithm>

#include "core/sequences.hpp"

namespace dbcall::why {

Solver::Question& Solver::question_for(Term goal) {
  const auto [entry, is_new] = questions_.try_emplace(to_value(goal, runtime_.symbols));
  Question& question = entry->second;
  if (!is_new) return question;
  question.variables = variables_of(goal);
  Site::Goal own = Site::Goal::of(goal, question.variables, {}, context_.culprit, arena_);
  const Traits traits = context_.graph().traits(own.term);
  const bool has_plan = (traits.reads_tables || traits.reaches_fixpoint) && !traits.has_effects &&
                        !traits.calls_unknown && !traits.recurses_over_tables && !context_.planner().is_naive();
  if (has_plan) {
    question.site = std::make_unique<Site>(
        std::move(own), false, context_.planner(), lookahead_,
        [this](const Site::Goal& whole, std::optional<size_t> /*culprit*/) { return define(whole); });
  } else {
    // The call graph cannot see a question in a goal or a rule that is made at run time.
    if (traits.asks || traits.calls_unknown || !traits.dynamic_predicates.empty()) {
      const Term replay = arena_.make(runtime_.symbols.atom("$ask_replay"), {Term::leaf(Value::small_integer(0))});
      own.term = arena_.make(","_atom, {replay, own.term}, own.term.position);
    }
    question.in_prolog = define(own);
  }
  return question;
}

PredicateKey Solver::define(const Site::Goal& goal) {
  const std::vector<uint32_t> arguments = first_numbers<uint32_t>(goal.arity);
  return context_.top_down(false).define(goal.term, arguments, goal.names, goal.owner);
}

void Solver::each_solution(Question& question, Row arguments, const std::function<void(Row)>& use) {
  const Reply reply = question.site ? question.site->call(arguments) : Reply{.delegate = question.in_prolog};
  if (reply.delegate)
    return runtime_.machine.solve(*reply.delegate, arguments, [&](Row row) { return use(row), true; });
  for (size_t row = reply.begin; row < reply.end; ++row) use((*reply.rows)[row]);
}

std::vector<std::vector<Bindings>> Solver::solve(Term goal, std::span<const Bindings> starts) {
  Symbols& symbols = runtime_.symbols;
  Question& question = question_for(goal);
  const auto arguments_in = [&](const Bindings& start) {
    tabling::Tuple arguments;
    for (const uint32_t v : question.variables) arguments.push_back(start[v]);
    return arguments;
  };
  const auto calls = std::make_shared<Relation>(question.variables.size());
  for (const Bindings& start : starts) calls->add(canonical(arguments_in(start), symbols));

  std::vector<std::vector<Bindings>> solutions(starts.size());
  for (size_t i = 0; i < starts.size(); ++i) {
    // The site need not guess which calls are to come.
    lookahead_ = {};
    lookahead_.note(this, {calls, i, i + 1});
    const tabling::Tuple unbound = variables_in(arguments_in(starts[i]), symbols);
    try {
      each_solution(question, (*calls)[i], [&](Row values) {
        runtime_.limits.check(context_.culprit);
        for (const Value value : values) symbols.pin(value);
        if (auto solution = unified(starts[i], unbound, values, symbols)) solutions[i].push_back(std::move(*solution));
      });
    } catch (const UncaughtBall&) {
      continue;
    }
  }
  return solutions;
}

}  // namespace dbcall::why
