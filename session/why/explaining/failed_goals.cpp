// The part of the Explainer that says why one goal of a body, the furthest that was reached, has no solution.

#include <algorithm>

#include "frontend/analysis/asking.hpp"
#include "frontend/goal_shapes.hpp"
#include "session/why/explaining/explainer.hpp"
#include "session/why/rules/meta_calls.hpp"

namespace dbcall::why {

void Explainer::add_failure(StepId parent, const Instance& in, const Part& part, size_t patience) {
  const auto fail = [this, in, patience](StepId step, const Bindings& bindings, std::span<const Part> parts) {
    if (!parts.empty() && parts.back().kind == Part::Kind::Silent) parts = parts.first(parts.size() - 1);
    find_furthest({step, {in.body, bindings}, parts, patience}, parts.size());
  };
  switch (part.kind) {
    case Part::Kind::Row: return add_missing_row(parent, in, part);
    case Part::Kind::Goal: return add_failed_goal(parent, in, part, patience);
    case Part::Kind::Silent: return void(add(parent, {Step::Kind::Failure, "its foreign key is null"}));
    case Part::Kind::Scope: return fail(add(parent, {}), in.bindings, part.branches[0]);
    case Part::Kind::Or:
      if (part.shown.is("catch"_atom, 3)) return fail(add(parent, {}), in.bindings, part.branches[0]);
      for (size_t i = 0; i < part.branches.size(); ++i)
        fail(add(parent, {Step::Kind::Failure, i == 0 ? "either" : "or"}), in.bindings, part.branches[i]);
      return;
    case Part::Kind::If: break;
  }
  const StepId place = add(parent, {});
  const auto use = [this, place, in, &part, fail](const std::vector<Bindings>& solutions) {
    if (solutions.empty() && part.branches[2][0].goal.is("fail"_atom, 0))
      return fail(place, in.bindings, part.branches[0]);
    if (solutions.empty()) {
      add_absence(place, in, part.branches[0], part.shown, "so the else branch");
      return fail(place, in.bindings, part.branches[2]);
    }
    Walk walk = walk_from({in.body, solutions[0]}, in.bindings);
    walk.is_shallow = true;
    add_premises(place, walk, part.branches[0]);
    fail(place, solutions[0], part.branches[1]);
  };
  const Term condition = conjunction_of(part.branches[0], rules_.arena());
  if (rules_.is_repeatable(condition)) return ask(wrapped("once"_atom, condition), in.bindings, use);
  use(search_in(nullptr).solutions(in, part.branches[0]));
}

void Explainer::add_failed_goal(StepId parent, const Instance& in, const Part& part, size_t patience) {
  const Term goal = part.goal;
  const Value call = instance(goal, in.bindings, symbols_);
  const PredicateKey key = key_of(call, symbols_);
  if (rules_.is_defined(key) || goal.is_variable() || called_by(call, symbols_)) {
    const bool is_plain = context_.resolver().program().find(key) != nullptr && !context_.graph().is_recursive(key) &&
                          !context_.graph().is_dynamic(key);
    const StepId failure =
        failure_of(call, is_plain ? std::max<size_t>(patience, 1) : patience - (patience > 0), false);
    return proof_.steps[parent].premises.push_back(failure);
  }
  TermArena& arena = rules_.arena();
  if (goal.is("\\+"_atom, 1) || goal.is("not"_atom, 1)) {
    const Instance negated = inner(goal[0], in);
    const Parts& parts = negated.body->parts;
    const bool is_row = parts.size() == 1 && parts[0].kind == Part::Kind::Row;
    const std::string text = is_row ? words_.row(parts[0], negated) : words_.operand(goal[0], in);
    return add_first_solution(add(parent, {Step::Kind::Failure, "not " + text + " fails", "this is in the way:"}),
                              goal[0], in, {});
  }
  const std::string text = words_.text(goal, in);
  const StepId step = add(parent, {Step::Kind::Failure, text + " fails"});
  if (goal.is("forall"_atom, 2))
    return add_first_solution(step, arena.make(","_atom, {goal[0], wrapped("\\+"_atom, goal[1])}), in,
                              "a counterexample");
  const bool asks = is_ask(key, symbols_);
  const bool collects =
      goal.arity >= 3 && goal.head.is_text() && needs_all_solutions(symbols_.text(goal.head)) &&
      meta_arguments(key, context_.resolver().program(), context_.resolver().library()).starts_with('?');
  if (!collects && !asks) proof_.steps[step].note = unless_same(text, part.shown, *in.body);
  if ((collects || asks || goal.is("is"_atom, 2)) && rules_.is_repeatable(goal))
    add_other_result(step, in, goal, patience);
}

// The goal may well have a result, but another than the one that was asked for.
void Explainer::add_other_result(StepId step, const Instance& in, Term goal, size_t patience) {
  TermArena& arena = rules_.arena();
  std::vector<Term> arguments(goal.arguments().begin(), goal.arguments().end());
  (goal.is("is"_atom, 2) ? arguments.front() : arguments.back()) = Term::variable(in.body->width);
  const Term open = arena.make(goal.head, arguments, goal.position);
  const Body*& body = inner_bodies_[{in.body, to_value(open, symbols_).bits()}];
  if (body == nullptr) body = &rules_.add(in.body->head, open, in.body->width + 1, in.body->names);
  Instance start{body, in.bindings};
  start.bindings.push_back(Value::variable(tabling::variable_count(in.bindings, symbols_)));
  ask(wrapped("once"_atom, open), start.bindings,
      [this, step, start, open, patience](const std::vector<Bindings>& found) {
        if (!found.empty()) {
          Walk walk = walk_from({start.body, found[0]}, start.bindings);
          add_premises(step, walk, start.body->parts);
          if (open.is("is"_atom, 2)) proof_.steps[proof_.steps[step].premises[0]].note.clear();
          return;
        }
        if (is_ask(open.key(), symbols_)) return void(proof_.steps[step].note = "the user was not asked");
        if (open.arity < 3) return;
        Term collected = open[open.arity - 2];
        while (collected.is("^"_atom, 2)) collected = collected[1];
        const Instance none = inner(collected, start);
        find_furthest({step, none, none.body->parts, patience}, none.body->parts.size());
      });
}

void Explainer::add_first_solution(StepId parent, Term goal, const Instance& in, const std::string& heading) {
  const Instance start = inner(goal, in);
  const auto use = [this, parent, start, heading](const std::vector<Bindings>& solutions) {
    if (solutions.empty()) return void(proof_.steps[parent].note = "what was in the way has changed since");
    if (!heading.empty()) proof_.steps[parent].note = heading + ":";
    Walk walk = walk_from({start.body, solutions[0]}, start.bindings);
    add_premises(parent, walk, start.body->parts);
  };
  if (!rules_.is_repeatable(goal)) return use(search_in(nullptr).solutions(start, start.body->parts));
  ask(wrapped("once"_atom, conjunction_of(start.body->parts, rules_.arena())), start.bindings, use);
}

// With the row that has the same key, if the goal gave one.
void Explainer::add_missing_row(StepId parent, const Instance& in, const Part& part) {
  const StepId step = add(parent, {Step::Kind::Failure, words_.row(part, in) + " fails", "no such row"});
  const Bindings open = free_arguments(part.columns.size());
  std::vector<Term> variables;
  for (const Value variable : open) variables.push_back(Term::leaf(variable));
  const Term any = row_goal(part, variables, symbols_, rules_.arena());
  const Term none = wrapped("\\+"_atom, any);
  ask(none, open, [this, step](const std::vector<Bindings>& is_empty) {
    if (!is_empty.empty()) proof_.steps[step].note = "the table is empty";
  });

  Bindings keyed = open;
  size_t key_values = 0;
  size_t other_values = 0;
  for (size_t i = 0; i < open.size(); ++i) {
    const Value value = instance(part.shown[i], in.bindings, symbols_);
    if (value.is_variable()) continue;
    const bool is_key = std::ranges::count(part.table->primary_key, part.columns[i]) > 0 && value.is_scalar();
    if (is_key) keyed[i] = value;
    ++(is_key ? key_values : other_values);
  }
  if (key_values == 0 || key_values < part.table->primary_key.size() || other_values == 0) return;
  ask(any, std::move(keyed), [this, step, &part](const std::vector<Bindings>& rows) {
    if (!rows.empty()) add(step, {Step::Kind::Row, words_.row(part, rows[0]), "the row with that key"});
  });
}

}  // namespace dbcall::why
