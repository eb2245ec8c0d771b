#include "frontend/analysis/call_scanner.hpp"

#include <algorithm>

#include "core/unreadable_table.hpp"
#include "frontend/analysis/meta_parameters.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/linking/dictionary.hpp"
#include "frontend/linking/linker.hpp"
#include "frontend/updates/requests.hpp"
#include "frontend/updates/update_form.hpp"

namespace dbcall {
namespace {

// Whether `test`, a call of current_predicate or predicate_property, asks about the predicate.
bool asks_about(Term test, PredicateKey key, const Symbols& symbols) {
  if (test.arity == 2) {
    const bool has_name = symbols.text(test.head) == "current_predicate";
    const Term head = without_labels(test[has_name ? 1 : 0]);
    return head.is_callable() ? head.key() == key : has_name && test[0].head == key.name;
  }
  const Term indicator = without_labels(test[0]);
  return indicator.is("/"_atom, 2) && without_labels(indicator[0]).head == key.name &&
         (indicator[1].is_variable() || indicator[1].head == Value::small_integer(key.arity));
}

// `Goal, !, fail`, which is negation written out.
bool ends_in_cut_and_fail(Term body) {
  while (body.is(","_atom, 2) && body[1].is(","_atom, 2)) body = body[1];
  return body.is(","_atom, 2) && is_cut(body[0]) && (body[1].is("fail"_atom, 0) || body[1].is("false"_atom, 0));
}

}  // namespace

void CallScanner::scan(Term goal, std::span<const std::string_view> variable_names) {
  variable_names_ = variable_names;
  run({goal});
}

void CallScanner::scan(const Predicate& predicate) {
  for (const Clause& clause : predicate.clauses) {
    resolver_.check_limits(predicate.key);
    scan_clause(clause);
  }
  head_ = {};
  if (!predicate.tabling) return;
  if (predicate.tabling->merge) run({*predicate.tabling->merge, 3});
  for (const Tabling::Mode& mode : predicate.tabling->modes) {
    if (mode.combiner.arity > 0)
      run({Term::leaf(mode.combiner.name, predicate.tabling->position), mode.combiner.arity});
  }
}

void CallScanner::scan_clause(const Clause& clause) {
  if (clause.is_fact()) return;
  head_ = clause.head;
  variable_names_ = clause.variable_names;
  run({clause.body, 0, ends_in_cut_and_fail(clause.body) ? CallContext().under_negation("\\+"_atom) : CallContext()});
}

void CallScanner::run(const Task& first) {
  const size_t earlier_faults = found_.faults.size();
  existence_tests_.clear();
  tasks_.assign(1, first);
  while (!tasks_.empty()) {
    const Task task = tasks_.back();
    tasks_.pop_back();
    if (task.is_grammar) {
      visit_grammar(task);
    } else {
      visit(task);
    }
  }
  for (DirectCalls::Fault& fault : std::span(found_.faults).subspan(earlier_faults)) {
    fault.is_guarded |=
        std::ranges::any_of(existence_tests_, [&](Term test) { return asks_about(test, fault.goal.key(), symbols_); });
  }
}

void CallScanner::visit(const Task& task) {
  const Term goal = task.goal;
  if (goal.is_variable()) return visit_variable(task);
  if (!goal.is_callable()) return note_unknown();
  const PredicateKey key{goal.head, goal.arity + task.extra};
  if (task.extra == 0 && is_control(key)) return visit_control(task);
  const bool is_rule = resolver_.program().find(key) != nullptr;
  if (!is_rule && key == PredicateKey{"refresh"_atom, 0}) {
    found_.has_effects = true;
    return;
  }
  if (is_dictionary_predicate(key, symbols_)) {
    found_.reads_dictionary = true;
    return;
  }
  if (const std::optional<Term> entry = update_entry(goal, symbols_)) visit_entry(task, *entry);
  if (visit_linked(task) || visit_table(task) || (!is_rule && (visit_waiting_request(task) || visit_wrapper(task))))
    return;
  const std::optional<LibraryPredicate> known = is_rule ? std::nullopt : resolver_.library().find(key);
  if (is_rule || (changed_.contains(key) && !(known && known->is_protected))) visit_rule(task, key);
  if (known) {
    visit_library(task, *known);
  } else if (!is_rule && !changed_.contains(key)) {
    const Term whole = completed(task);
    is_built_in_form(whole, symbols_) ? note_unknown() : note_fault(task, whole, std::nullopt);
  }
}

void CallScanner::visit_control(const Task& task) {
  const Term goal = task.goal;
  const auto add = [&](Term part, const CallContext& context) {
    tasks_.push_back({part, 0, context, task.is_grammar});
  };
  if (goal.arity == 1) {
    CallContext context = task.context.under_negation(goal.head);
    context.discarding = "a negation";
    return add(goal[0], context);
  }
  add(goal[1], task.context);
  if (is_if_then_else(goal)) {
    add(goal[0][1], task.context);
    add(goal[0][0], task.context.under_negation("->"_atom));
  } else {
    CallContext context = task.context;
    context.is_pruned |= goal.head == "->"_atom;
    add(goal[0], context);
  }
}

void CallScanner::visit_rule(const Task& task, PredicateKey key) {
  found_.calls.push_back({key, task.context, task.goal});
  for (const MetaParameter& parameter : parameters_.of(key)) {
    if (parameter.argument >= task.goal.arity) {
      note_unknown();
      continue;
    }
    const CallContext context{true, task.context.is_pruned || parameter.context.is_pruned,
                              task.context.negation ? task.context.negation : parameter.context.negation, key};
    tasks_.push_back({task.goal[parameter.argument], parameter.extra, context});
  }
}

void CallScanner::visit_variable(const Task& task) {
  const std::span<const Term> arguments = head_.arguments();
  const auto found = std::ranges::find(arguments, task.goal.head, &Term::head);
  if (found == arguments.end()) return note_unknown();
  found_.calls_unknown = true;
  found_.parameters.push_back({static_cast<uint32_t>(found - arguments.begin()), task.extra, task.context});
}

void CallScanner::note_fault(const Task& task, Term goal, std::optional<Problem> problem) {
  note_unknown();
  if (!task.context.through) found_.faults.push_back({goal, task.context.is_guarded, std::move(problem)});
}

void CallScanner::note_failure(const Task& task, Term goal, const Failure& failure) {
  // One without the goal's place comes from the source, and may not happen again: it must not be remembered.
  Problem problem = failure.problem();
  if (problem.position == kNowhere && dynamic_cast<const UnreadableTable*>(&failure) != nullptr)
    problem.position = goal.position;
  if (problem.position == kNowhere && goal.position != kNowhere) throw;
  note_fault(task, goal, std::move(problem));
}

void CallScanner::visit_grammar(const Task& task) {
  const Term body = task.goal;
  if (is_control(body.key())) {
    visit_control(task);
  } else if (body.is("{}"_atom, 1)) {
    tasks_.push_back({body[0], 0, task.context});
  } else if (!body.is(kListCell, 2) && !body.head.is_empty_list() && !is_cut(body) && !body.is("{}"_atom, 0)) {
    tasks_.push_back({body, 2, task.context});
  }
}

// A clause is linked before it is scanned, so this meets only wrong goals and those that are passed as terms.
bool CallScanner::visit_linked(const Task& task) {
  if (task.extra > 0 && (is_lambda(task.goal) || task.goal.head == "call"_atom)) return false;
  const Term goal = completed(task);
  try {
    const std::optional<Term> linked = resolver_.linker().link_goal(goal, scope_of(goal, arena_, variable_names_));
    if (linked) tasks_.push_back({*linked, 0, task.context});
    return linked.has_value();
  } catch (const Failure& failure) {
    if (changed_.contains(goal.key()) && !has_only_column_forms(goal)) return false;
    // The predicate will be there once it has been asserted.
    const std::optional<PredicateKey> updated = updated_key(goal, symbols_);
    if (updated && changed_.contains(*updated) && resolver_.program().find(*updated) == nullptr) return false;
    note_failure(task, goal, failure);
    return true;
  }
}

void CallScanner::visit_entry(const Task& task, Term entry) {
  const UpdateForm form = UpdateForm::of(entry[0].head, symbols_);
  if (form.kind == UpdateForm::Kind::Reject) {
    found_.rejects = true;
    return;
  }
  found_.updates.push_back({form.position, task.context});
  if (const std::optional<Base> base = form.base(resolver_.catalogs(), symbols_)) found_.updated.push_back(*base);
  for (const Term* step : linked_steps(task.goal, resolver_.program(), symbols_))
    tasks_.push_back({*step, 0, task.context});
}

// One that cannot be linked before it is called.
bool CallScanner::visit_waiting_request(const Task& task) {
  if (task.extra > 0 && (is_lambda(task.goal) || task.goal.head == "call"_atom)) return false;
  const Term goal = completed(task);
  if (!is_request(goal) || changed_.contains(goal.key())) return false;
  found_.updates.push_back({goal.position, task.context});
  found_.has_effects = true;
  note_unknown();
  return true;
}

// Whether the goal is on a table, rightly or not.
bool CallScanner::visit_table(const Task& task) {
  const PredicateKey key{task.goal.head, task.goal.arity + task.extra};
  const bool is_known = resolver_.program().find(key) != nullptr || resolver_.library().find(key);
  if (task.extra > 0 && !task.goal.is(":"_atom, 2) && (is_known || is_lambda(task.goal))) return false;
  const Term goal = completed(task);
  try {
    std::optional<TableGoal> table_goal = resolver_.table_goal(goal);
    if (!table_goal) return false;
    found_.table_goals.push_back(std::move(*table_goal));
    scan_expression(goal);
  } catch (const Failure& failure) {
    if (changed_.contains(key) && !has_only_column_forms(goal)) return false;
    note_failure(task, goal, failure);
  }
  return true;
}

// Goals that only pass their arguments on to another.
bool CallScanner::visit_wrapper(const Task& task) {
  const Term goal = task.goal;
  if (goal.head == "call"_atom && goal.is_compound()) {
    const uint32_t extra = task.extra + (goal[0].is_variable() ? goal.arity - 1 : 0);
    tasks_.push_back({with_arguments(goal[0], goal.arguments().subspan(1)), extra, task.context});
  } else if (goal.is(":"_atom, 2) && goal[0].is_variable()) {
    note_unknown();
  } else if (goal.is(":"_atom, 2) || goal.is("^"_atom, 2) || (goal.is("/"_atom, 2) && is_lambda(goal[1]))) {
    tasks_.push_back({goal[1], task.extra, task.context});
  } else if (is_lambda(goal)) {
    const std::optional<std::vector<Term>> parameters = parameters_of(goal);
    const size_t given = goal.arity - 2 + task.extra;
    if (!parameters) note_unknown();
    const size_t taken = parameters ? std::min(parameters->size(), given) : given;
    tasks_.push_back({goal[1], static_cast<uint32_t>(given - taken), task.context});
  } else if (goal.is(kListCell, 2) && !task.context.through) {
    found_.has_effects = found_.adds_unknown_clauses = true;
  } else {
    return false;
  }
  return true;
}

Term CallScanner::with_arguments(Term closure, std::span<const Term> arguments) {
  if (arguments.empty() || !closure.is_callable()) return closure;
  const bool is_labelled = closure.is(":"_atom, 2);
  Term inner = without_labels(closure);
  if (!inner.is_callable() || (inner.is("/"_atom, 2) && !is_lambda(inner[1]))) return closure;
  if (inner.is("/"_atom, 2)) inner = inner[1];
  inner = arena_.extended(inner, arguments);
  return is_labelled ? arena_.make(closure.head, {closure[0], inner}, closure.position) : inner;
}

// The goal with a new variable for each argument that it will be given.
Term CallScanner::completed(const Task& task) {
  if (task.extra == 0) return task.goal;
  const std::vector<uint32_t> used = variables_of(task.goal);
  uint32_t next = used.empty() ? 0 : *std::ranges::max_element(used) + 1;
  std::vector<Term> arguments(task.extra);
  for (Term& argument : arguments) argument = Term::variable(next++, task.goal.position);
  return with_arguments(task.goal, arguments);
}

}  // namespace dbcall
