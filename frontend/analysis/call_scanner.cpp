#include "frontend/analysis/call_scanner.hpp"

#include <algorithm>

#include "core/labels.hpp"
#include "core/unreadable_table.hpp"
#include "frontend/analysis/asking.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/linking/dictionary.hpp"
#include "frontend/linking/linker.hpp"
#include "frontend/linking/updates.hpp"
#include "frontend/update_form.hpp"

namespace dbcall {
namespace {

Term unlabelled(Term term) {
  while (term.is(":"_atom, 2)) term = term[1];
  return term;
}

// The head under the name that the engine gives it.
Term stored_head(Term clause, Symbols& symbols) {
  LabelledClause parts = take_apart(clause, symbols);
  if (parts.label && is_library_module(symbols.text(parts.label->head))) parts.label.reset();
  return unlabelled(head_of(parts, symbols));
}

// The head of the clause that the goal asserts or retracts.
std::optional<Term> changed_head(Term goal, Symbols& symbols) {
  if (!changes_clause(goal, symbols) || symbols.text(goal.head) == "clause") return std::nullopt;
  return stored_head(goal[0], symbols);
}

bool is_indicator(Term term) {
  return term.is("/"_atom, 2) && term[0].is_callable() && term[1].head.is_small_integer();
}

// Whether `test`, a call of current_predicate or predicate_property, asks about the predicate.
bool asks_about(Term test, PredicateKey key, const Symbols& symbols) {
  if (test.arity == 2) {
    const bool has_name = symbols.text(test.head) == "current_predicate";
    const Term head = unlabelled(test[has_name ? 1 : 0]);
    return head.is_callable() ? head.key() == key : has_name && test[0].head == key.name;
  }
  const Term indicator = unlabelled(test[0]);
  return indicator.is("/"_atom, 2) && unlabelled(indicator[0]).head == key.name &&
         (indicator[1].is_variable() || indicator[1].head == Value::small_integer(key.arity));
}

// atom(A), codes(Cs, Tail) and their kin.
bool is_text_sink(Term sink, const Symbols& symbols) {
  if (!sink.is_compound()) return false;
  const std::string_view name = symbols.text(sink.head);
  return name == "atom" || name == "string" || name == "codes" || name == "chars";
}

// Whether the text of a format has the directive ~@.
bool calls_goals(std::string_view format) {
  size_t at = 0;
  while ((at = format.find('~', at)) != std::string_view::npos) {
    at = format.find_first_not_of("0123456789*:", at + (format.substr(at).starts_with("~`") ? 3 : 1));
    if (at == std::string_view::npos) return false;
    if (format[at++] == '@') return true;
  }
  return false;
}

CallContext negated(CallContext context, Value construct) {
  if (!context.negation) context.negation = construct;
  return context;
}

// The context of the goals in a library predicate's arguments.
CallContext inside(CallContext context, Value name, const Symbols& symbols) {
  const std::string_view text = symbols.text(name);
  if (needs_all_solutions(text)) return negated(context, name);
  context.is_pruned |= text == "once" || text == "distinct";
  return context;
}

// As an error names it, if the predicate throws away the proofs of this argument.
std::string_view discarding(std::string_view name, size_t argument) {
  if (name == "forall") return argument == 0 ? "the condition of forall/2" : "";
  if (name == "foreach") return argument == 0 ? "the condition of foreach/2" : "";
  if (name == "not") return "a negation";
  if (name == "aggregate" || name == "aggregate_all") return "an aggregate";
  constexpr std::string_view kGathering[] = {"findall/3", "bagof/3", "setof/3", "order_by/2", "group_by/4"};
  const auto* found =
      std::ranges::find_if(kGathering, [&](std::string_view key) { return key.substr(0, key.find('/')) == name; });
  return found == std::end(kGathering) ? "" : *found;
}

// `Goal, !, fail`, which is negation written out.
bool ends_in_cut_and_fail(Term body) {
  while (body.is(","_atom, 2) && body[1].is(","_atom, 2)) body = body[1];
  return body.is(","_atom, 2) && body[0].is("!"_atom, 0) && (body[1].is("fail"_atom, 0) || body[1].is("false"_atom, 0));
}

}  // namespace

void collect_changed(Term term, Symbols& symbols, KeySet& keys) {
  if (!term.is_compound()) return;
  std::vector<std::pair<Term, bool>> pending{{term, false}};
  while (!pending.empty()) {
    const auto [next, is_declared] = pending.back();
    pending.pop_back();
    if (const Term indicator = unlabelled(next); is_declared && is_indicator(indicator)) {
      const Term name[] = {next[0], indicator[0]};
      const Term head = next.is(":"_atom, 2) ? stored_head({next.head, name, 2}, symbols) : indicator[0];
      keys.insert({head.head, static_cast<uint32_t>(indicator[1].head.as_small_integer())});
      continue;
    }
    if (const std::optional<Term> head = changed_head(next, symbols); head && head->is_callable())
      keys.insert(head->key());
    for (const Term argument : next.arguments()) {
      if (argument.is_compound()) pending.emplace_back(argument, is_declared || next.is("dynamic"_atom, 1));
    }
  }
}

void CallScanner::scan(Term goal, std::span<const std::string_view> variable_names) {
  variable_names_ = variable_names;
  run({goal});
}

void CallScanner::scan(const Predicate& predicate) {
  for (const Clause& clause : predicate.clauses) scan_clause(clause);
  head_ = {};
  if (!predicate.tabling) return;
  if (predicate.tabling->merge) run({*predicate.tabling->merge, 3});
  for (const Tabling::Mode& mode : predicate.tabling->modes) {
    if (mode.combiner.arity > 0)
      run({Term::leaf(mode.combiner.name, predicate.tabling->position), mode.combiner.arity});
  }
}

void CallScanner::scan_clause(const Clause& clause) {
  if (clause.body.is("true"_atom, 0)) return;
  head_ = clause.head;
  variable_names_ = clause.variable_names;
  run({clause.body, 0, ends_in_cut_and_fail(clause.body) ? negated({}, "\\+"_atom) : CallContext()});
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
    CallContext context = negated(task.context, goal.head);
    context.discarding = "a negation";
    return add(goal[0], context);
  }
  add(goal[1], task.context);
  if (is_if_then_else(goal)) {
    add(goal[0][1], task.context);
    add(goal[0][0], negated(task.context, "->"_atom));
  } else {
    add(goal[0], goal.head == "->"_atom ? inside(task.context, "once"_atom, symbols_) : task.context);
  }
}

void CallScanner::visit_rule(const Task& task, PredicateKey key) {
  found_.calls.push_back({key, task.context, task.goal});
  const auto parameters = parameters_.find(key);
  if (parameters == parameters_.end()) return;
  for (const MetaParameter& parameter : parameters->second) {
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
  } else if (!body.is(kListCell, 2) && !body.head.is_empty_list() && !body.is("!"_atom, 0) && !body.is("{}"_atom, 0)) {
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
  if (!is_request(goal, symbols_) || changed_.contains(goal.key())) return false;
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
    const std::optional<std::vector<Term>> parameters = items_of(goal[0].is("/"_atom, 2) ? goal[0][1] : goal[0]);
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

void CallScanner::visit_library(const Task& task, const LibraryPredicate& predicate) {
  const Term goal = task.goal;
  const std::string_view kinds = predicate.meta_arguments;
  const std::string_view name = symbols_.text(goal.head);
  found_.library_goals.push_back(goal);
  const bool catches = name.starts_with("catch");
  if (task.extra == 0 && (name == "current_predicate" || name == "predicate_property"))
    existence_tests_.push_back(goal);
  if (name == "format" && task.extra == 0 && goal.arity > 1) return visit_format(goal);
  if (name == "normalize_space" && goal.is_compound() && is_text_sink(goal[0], symbols_)) return;
  for (size_t i = kinds.size(); i-- > 0;) {
    if (kinds[i] == '?') continue;
    if (i >= goal.arity) {
      note_unknown();
      continue;
    }
    const uint32_t extra = kinds[i] >= '0' && kinds[i] <= '9' ? kinds[i] - '0' : 0;
    CallContext context = inside(task.context, goal.head, symbols_);
    context.is_guarded |= catches && i == 0;
    if (!discarding(name, i).empty()) context.discarding = discarding(name, i);
    tasks_.push_back({goal[i], extra, context, kinds[i] == '/'});
  }
  if (goal.is("is"_atom, 2) || compares_arithmetically(goal)) scan_expression(goal);
  for (const Term* expression : aggregated_expressions(goal)) scan_expression(*expression);
  if (serves_questions({goal.head, goal.arity + task.extra}, symbols_)) {
    found_.asks = true;
  } else if (predicate.has_effects) {
    found_.has_effects = true;
    visit_database_goal(task);
  }
}

// Writing to a term is no effect, unless the format may call goals.
void CallScanner::visit_format(Term goal) {
  const Term format = goal[goal.arity - 2];
  const bool is_written = format.is_constant() && format.head.is_text();
  const bool calls = is_written && calls_goals(symbols_.text(format.head));
  if (calls) note_unknown();
  found_.has_effects |= !is_written || calls || goal.arity != 3 || !is_text_sink(goal[0], symbols_);
  scan_expression(goal[goal.arity - 1]);  // ~d and ~f evaluate
}

void CallScanner::visit_database_goal(const Task& task) {
  const Term goal = task.goal;
  const std::string_view name = symbols_.text(goal.head);
  const std::optional<Term> head = changed_head(goal, symbols_);
  if (head && head->is_callable()) found_.changed_heads.push_back(*head);
  if (adds_clause(goal.head, symbols_)) {
    if (!head || head->is_variable()) found_.adds_unknown_clauses = true;
    // The body may never run, or only after more is defined.
    if (head && goal[0].is(":-"_atom, 2)) tasks_.push_back({goal[0][1], 0, {.is_guarded = true}});
  } else if (name.starts_with("retract") || name == "abolish") {
    found_.removes_unknown_clauses |= !head || head->is_variable();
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
