#include "frontend/call_scanner.hpp"

#include <algorithm>

#include "frontend/goal_shapes.hpp"

namespace dbcall {
namespace {

Term unlabelled(Term term) {
  while (term.is(":"_atom, 2)) term = term[1];
  return term;
}

// The head of the clause that the goal asserts or retracts.
std::optional<Term> changed_head(Term goal, const Symbols& symbols) {
  if (!goal.is_compound() || goal.arity > 2) return std::nullopt;
  const std::string_view name = symbols.text(goal.head);
  if (!adds_clause(goal.head, symbols) && (goal.arity != 1 || (name != "retract" && name != "retractall"))) return {};
  const Term clause = unlabelled(goal[0]);
  return clause.is(":-"_atom, 2) ? unlabelled(clause[0]) : clause;
}

bool is_indicator(Term term) {
  return term.is("/"_atom, 2) && term[0].is_callable() && term[1].head.is_small_integer();
}

}  // namespace

void collect_changed(Term term, const Symbols& symbols, KeySet& keys) {
  if (!term.is_compound()) return;
  std::vector<std::pair<Term, bool>> pending{{term, false}};
  while (!pending.empty()) {
    const auto [next, is_declared] = pending.back();
    pending.pop_back();
    if (is_declared && is_indicator(next)) {
      keys.insert({next[0].head, static_cast<uint32_t>(next[1].head.as_small_integer())});
    }
    if (const std::optional<Term> head = changed_head(next, symbols); head && head->is_callable())
      keys.insert(head->key());
    for (const Term argument : next.arguments()) {
      if (argument.is_compound()) pending.emplace_back(argument, is_declared || next.is("dynamic"_atom, 1));
    }
  }
}

void CallScanner::scan(Term goal) {
  if (goal.is("true"_atom, 0)) return;
  tasks_.assign(1, {goal});
  while (!tasks_.empty()) {
    const Task task = tasks_.back();
    tasks_.pop_back();
    if (task.is_grammar) {
      visit_grammar(task);
    } else {
      visit(task);
    }
  }
}

void CallScanner::visit(const Task& task) {
  const Term goal = task.goal;
  if (!goal.is_callable()) {
    found_.calls_unknown = true;
    return;
  }
  const PredicateKey key{goal.head, goal.arity + task.extra};
  if (task.extra == 0 && is_control(key)) {
    for (size_t i = goal.arity; i-- > 0;) tasks_.push_back({goal[i], 0, task.is_guarded});
    return;
  }
  const bool is_rule = resolver_.program().find(key) != nullptr;
  if (!is_rule && key == PredicateKey{"refresh"_atom, 0}) {
    found_.has_effects = true;
    return;
  }
  if (visit_table(task) || (!is_rule && visit_wrapper(task))) return;
  const std::optional<LibraryPredicate> known = is_rule ? std::nullopt : resolver_.library().find(key);
  if (is_rule || (changed_.contains(key) && !(known && known->is_protected))) {
    found_.calls.push_back({key, task.is_guarded});
  }
  if (known) {
    visit_library(task, *known);
  } else if (!is_rule && !changed_.contains(key)) {
    found_.calls_unknown = true;
    found_.faults.push_back({completed(task), task.is_guarded, std::nullopt});
  }
}

void CallScanner::visit_grammar(const Task& task) {
  const Term body = task.goal;
  if (is_control(body.key())) {
    for (size_t i = body.arity; i-- > 0;) tasks_.push_back({body[i], 0, task.is_guarded, true});
  } else if (body.is("{}"_atom, 1)) {
    tasks_.push_back({body[0], 0, task.is_guarded});
  } else if (!body.is(kListCell, 2) && !body.head.is_empty_list() && !body.is("!"_atom, 0) && !body.is("{}"_atom, 0)) {
    tasks_.push_back({body, 2, task.is_guarded});
  }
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
    // One without the goal's place comes from the source, and may not happen again: it must not be remembered.
    if (failure.problem().position == kNowhere && goal.position != kNowhere) throw;
    if (changed_.contains(key) && !has_only_column_forms(goal)) return false;
    found_.calls_unknown = true;
    found_.faults.push_back({goal, task.is_guarded, failure.problem()});
  }
  return true;
}

// Goals that only pass their arguments on to another.
bool CallScanner::visit_wrapper(const Task& task) {
  const Term goal = task.goal;
  if (goal.head == "call"_atom && goal.is_compound()) {
    tasks_.push_back({with_arguments(goal[0], goal.arguments().subspan(1)), task.extra, task.is_guarded});
  } else if (goal.is(":"_atom, 2) && goal[0].is_variable()) {
    found_.calls_unknown = true;
  } else if (goal.is(":"_atom, 2) || goal.is("^"_atom, 2) || (goal.is("/"_atom, 2) && is_lambda(goal[1]))) {
    tasks_.push_back({goal[1], task.extra, task.is_guarded});
  } else if (is_lambda(goal)) {
    const std::optional<std::vector<Term>> parameters = items_of(goal[0].is("/"_atom, 2) ? goal[0][1] : goal[0]);
    const size_t given = goal.arity - 2 + task.extra;
    if (!parameters) found_.calls_unknown = true;
    const size_t taken = parameters ? std::min(parameters->size(), given) : given;
    tasks_.push_back({goal[1], static_cast<uint32_t>(given - taken), task.is_guarded});
  } else if (goal.is(kListCell, 2)) {
    found_.has_effects = found_.adds_unknown_clauses = true;
  } else {
    return false;
  }
  return true;
}

void CallScanner::visit_library(const Task& task, const LibraryPredicate& predicate) {
  const Term goal = task.goal;
  const std::string_view kinds = predicate.meta_arguments;
  const bool catches = symbols_.text(goal.head).starts_with("catch");
  for (size_t i = kinds.size(); i-- > 0;) {
    if (kinds[i] == '?') continue;
    if (i >= goal.arity) {
      found_.calls_unknown = true;
      continue;
    }
    const uint32_t extra = kinds[i] >= '0' && kinds[i] <= '9' ? kinds[i] - '0' : 0;
    tasks_.push_back({goal[i], extra, task.is_guarded || (catches && i == 0), kinds[i] == '/'});
  }
  if (goal.is("is"_atom, 2) || compares_arithmetically(goal)) scan_expression(goal);
  for (const Term* expression : aggregated_expressions(goal)) scan_expression(*expression);
  if (predicate.has_effects) {
    found_.has_effects = true;
    visit_database_goal(task);
  }
}

void CallScanner::visit_database_goal(const Task& task) {
  const Term goal = task.goal;
  const std::string_view name = symbols_.text(goal.head);
  const std::optional<Term> head = changed_head(goal, symbols_);
  if (head && head->is_callable()) found_.changed_heads.push_back(*head);
  if (adds_clause(goal.head, symbols_)) {
    if (!head || head->is_variable()) found_.adds_unknown_clauses = true;
    // The body may never run, or only after more is defined.
    if (head && goal[0].is(":-"_atom, 2)) tasks_.push_back({goal[0][1], 0, true});
  } else if (name == "consult" || name == "ensure_loaded") {
    found_.adds_unknown_clauses = true;
  } else if (name == "dynamic") {
    if (task.extra > 0 || !variables_of(goal).empty()) found_.adds_unknown_clauses = true;
  }
}

void CallScanner::scan_expression(Term expression) {
  std::vector<Term> pending{expression};
  while (!pending.empty() && !found_.has_effects) {
    const Term next = pending.back();
    pending.pop_back();
    if (!next.is_compound()) continue;
    if (next.head == "$eval"_atom || symbols_.text(next.head) == "random") found_.has_effects = true;
    pending.insert(pending.end(), next.arguments().begin(), next.arguments().end());
  }
}

Term CallScanner::with_arguments(Term closure, std::span<const Term> arguments) {
  if (arguments.empty() || !closure.is_callable()) return closure;
  const bool is_labelled = closure.is(":"_atom, 2);
  Term inner = unlabelled(closure);
  if (!inner.is_callable() || (inner.is("/"_atom, 2) && !is_lambda(inner[1]))) return closure;
  if (inner.is("/"_atom, 2)) inner = inner[1];
  std::vector<Term> all(inner.arguments().begin(), inner.arguments().end());
  all.insert(all.end(), arguments.begin(), arguments.end());
  inner = arena_.make(inner.head, all, inner.position);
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
