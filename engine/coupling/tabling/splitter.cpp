#include "engine/coupling/tabling/splitter.hpp"

#include <algorithm>

#include "frontend/analysis/asking.hpp"
#include "frontend/analysis/changed_predicates.hpp"
#include "frontend/goal_shapes.hpp"

namespace dbcall::tabling {
namespace {

// Whether what the goal makes of a table depends on which answers come first, or on there being no more.
bool commits(Term goal, const Symbols& symbols) {
  while (serves_questions(goal.key(), symbols)) goal = goal[goal.arity - 1];
  return goal.is_callable() && (goal.head == "\\+"_atom || goal.head == "once"_atom || goal.head == "catch"_atom ||
                                goal.head == "ignore"_atom || needs_all_solutions(symbols.text(goal.head)));
}

void add_variables(Term term, std::set<uint32_t>& variables) {
  for (const uint32_t v : variables_of(term)) variables.insert(v);
}

}  // namespace

Step& Splitter::new_step(size_t arity, Position position) {
  return code_.steps.emplace_back(Step{splitting_.runtime.scratch.reserve(arity), position});
}

Term Splitter::exit(Exit::Kind kind, std::span<const Term> arguments, const Step* next, const Member* callee) {
  const Exit& made =
      code_.exits.emplace_back(Exit{kind, static_cast<uint32_t>(code_.exits.size()), next, callee, clause_});
  const PredicateKey key =
      splitting_.runtime.scratch.define_foreign(arguments.size(), [&made, on_exit = splitting_.on_exit](Row values) {
        on_exit(made, values);
        return Reply{};
      });
  return code_.arena.make(key.name, arguments, clause_ != nullptr ? clause_->head.position : kNowhere);
}

Term Splitter::plain_answer(std::span<const Term> arguments) {
  if (!plain_exit_) {
    plain_exit_ = exit(Exit::Kind::Answer, arguments).head;
    code_.exits.back().clause = nullptr;
  }
  return code_.arena.make(*plain_exit_, arguments);
}

void Splitter::add_clause(Step& start, const Clause& clause) {
  ScratchPredicates& scratch = splitting_.runtime.scratch;
  const bool merges = member_.tabling.merge.has_value();
  const bool is_forward = member_.kind == Member::Kind::Forward;
  if (clause.is_fact() && !merges && (!is_forward || clause.variable_count == 0)) {
    return scratch.add_clause(start.key, clause.head.arguments(), plain_answer(clause.head.arguments()));
  }
  clause_ = &clause;
  variable_count_ = clause.variable_count;
  segmenter_.emplace(splitting_.segmenter(member_.key, clause, merges));
  kept_ = merges || code_.has_effects ? instance_variables(clause) : std::vector<uint32_t>();
  watched_.clear();
  if (code_.has_forward && code_.has_effects && !code_.has_merge) {
    // What one rule asserts, the others see. A rule that keeps a count of its own is not run again for that.
    KeySet changed;
    collect_changed(clause.body, splitting_.runtime.symbols, changed);
    watched_ = splitting_.graph.traits(clause.body).dynamic_predicates;
    std::erase_if(watched_, [&](PredicateKey key) { return changed.contains(key) || code_.find(key) != nullptr; });
  }

  std::vector<Term> answer(clause.head.arguments().begin(), clause.head.arguments().end());
  for (size_t i = 0; merges && i < kept_.size(); ++i) answer.push_back(Term::variable(kept_[i]));
  const Ending ending{exit(Exit::Kind::Answer, answer), true};
  Variables seen;
  add_variables(clause.head, seen);
  const Term body = sequence(conjuncts_of(clause.body), ending, seen, start, false);
  scratch.add_clause(start.key, clause.head.arguments(), body, clause.variable_names);
}

// The body that runs the goals as part of `step`. If `is_isolated`, the step has no other goals before them.
Term Splitter::sequence(std::span<const Term> goals, Ending ending, Variables seen, Step& step, bool is_isolated) {
  // A cut must stay in the step of the choices that it removes.
  size_t last_cut = goals.size();
  for (size_t i = 0; i < goals.size(); ++i) last_cut = cuts_clause(goals[i]) ? i : last_cut;
  const size_t uncut = last_cut == goals.size() ? 0 : last_cut;
  size_t split = uncut;
  while (split < goals.size() && !may_read_stratum(goals[split])) ++split;

  std::vector<Term> body;
  const bool reads_before_cut = std::ranges::any_of(goals.first(uncut), [&](Term g) { return may_read_stratum(g); });
  if (split > 0) body.push_back(in_place(goals.first(split), step, reads_before_cut));
  for (const Term goal : goals.first(split)) add_variables(goal, seen);
  const std::span<const Term> rest = goals.subspan(split);
  if (rest.empty()) {
    body.push_back(ending.exit);
  } else if (code_.find(rest[0].key()) != nullptr) {
    body.push_back(call(rest, ending, seen));
  } else if (split == last_cut || (split == 0 && is_isolated)) {
    body.push_back(split_at(rest, ending, seen, step));
  } else {
    // In a step of its own, it runs again only for the bindings whose tables have grown.
    body.push_back(jump(rest, ending, seen));
  }
  return code_.arena.conjunction(body);
}

// The first goal reaches the stratum, but is no plain call.
Term Splitter::split_at(std::span<const Term> goals, Ending ending, const Variables& seen, Step& step) {
  const Term goal = goals[0];
  if (goals.size() > 1) {
    Variables after = seen;
    add_variables(goal, after);
    ending = {jump(goals.subspan(1), ending, after), false};
  }
  if (has_branches(goal)) return branches(goal, ending, seen, step);
  const Term first = in_place(goals.first(1), step, commits(goal, splitting_.runtime.symbols));
  return code_.arena.make(","_atom, {first, ending.exit}, goal.position);
}

Term Splitter::branches(Term goal, Ending ending, Variables seen, Step& step) {
  const auto branch = [&](Term part) {
    return has_branches(part) && may_read_stratum(part) ? branches(part, ending, seen, step)
                                                        : sequence(conjuncts_of(part), ending, seen, step, false);
  };
  if (is_conditional(goal)) {
    const Term condition = in_place(goal.arguments().first(1), step, may_read_stratum(goal[0]));
    add_variables(goal[0], seen);
    return code_.arena.make(goal.head, {condition, branch(goal[1])}, goal.position);
  }
  const Term left = is_conditional(goal[0]) ? branches(goal[0], ending, seen, step) : branch(goal[0]);
  return code_.arena.make(goal.head, {left, branch(goal[1])}, goal.position);
}

Term Splitter::call(std::span<const Term> goals, Ending ending, Variables seen) {
  ScratchPredicates& scratch = splitting_.runtime.scratch;
  const Member& callee = *code_.find(goals[0].key());
  std::vector<Term> rest;
  std::vector<Term> arguments = without_modes(goals[0], callee.tabling, variable_count_, rest, code_.arena);
  if (goals.size() == 1 && ending.is_answer && passes_answers_on(callee)) {
    std::vector<Term> head;
    for (uint32_t v = 0; v < member_.key.arity; ++v) head.push_back(Term::variable(v));
    const Step& next = new_step(head.size(), goals[0].position);
    scratch.add_clause(next.key, head, plain_answer(head));
    arguments.insert(arguments.end(), clause_->head.arguments().begin(), clause_->head.arguments().end());
    return exit(Exit::Kind::TailCall, arguments, &next, &callee);
  }

  for (const Term argument : arguments) add_variables(argument, seen);
  add_variables(goals[0], seen);
  rest.insert(rest.end(), goals.begin() + 1, goals.end());
  const std::vector<Term> saved = live(rest, ending, seen);
  Step& next = new_step(saved.size(), goals[0].position);
  scratch.add_clause(next.key, saved, sequence(rest, ending, seen, next, true), clause_->variable_names);
  arguments.insert(arguments.end(), saved.begin(), saved.end());
  return exit(Exit::Kind::Call, arguments, &next, &callee);
}

Term Splitter::jump(std::span<const Term> goals, Ending ending, const Variables& seen) {
  const std::vector<Term> saved = live(goals, ending, seen);
  Step& next = new_step(saved.size(), goals[0].position);
  splitting_.runtime.scratch.add_clause(next.key, saved, sequence(goals, ending, seen, next, true),
                                        clause_->variable_names);
  return exit(Exit::Kind::Jump, saved, &next);
}

Term Splitter::in_place(std::span<const Term> goals, Step& step, bool commits) {
  const Term all = code_.arena.conjunction(goals);
  const Traits traits = splitting_.graph.traits(all);
  step.reads_inline |= may_read_stratum(all);
  step.commits |= commits;
  step.has_effects |= traits.has_other_effects;
  for (const PredicateKey key : traits.dynamic_predicates) {
    if (std::ranges::count(watched_, key) > 0) step.watched.push_back(key);
  }
  return segmenter_->rewrite(all);
}

std::vector<Term> Splitter::live(std::span<const Term> goals, Ending ending, const Variables& seen) {
  Variables needed(kept_.begin(), kept_.end());
  add_variables(ending.exit, needed);
  for (const Term goal : goals) add_variables(goal, needed);
  std::vector<Term> variables;
  for (const uint32_t v : needed) {
    if (seen.contains(v)) variables.push_back(Term::variable(v));
  }
  return variables;
}

bool Splitter::may_read_stratum(Term goal) const {
  return splitting_.graph.calls_into(goal, stratum_) || splitting_.graph.traits(goal).calls_unknown;
}

// Whether the callee's clauses could as well give their answers straight to the caller's table.
bool Splitter::passes_answers_on(const Member& callee) const {
  const auto is_plain = [](const Member& member) {
    return member.tabling.modes.empty() && (member.kind == Member::Kind::Tabled || member.kind == Member::Kind::Helper);
  };
  return is_plain(member_) && is_plain(callee) && !code_.has_effects && !code_.counts_proofs;
}

}  // namespace dbcall::tabling
