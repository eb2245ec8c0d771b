// What a goal on one of the library's predicates calls and does.
#include <algorithm>

#include "frontend/analysis/asking.hpp"
#include "frontend/analysis/call_scanner.hpp"
#include "frontend/analysis/changed_predicates.hpp"
#include "frontend/goal_shapes.hpp"

namespace dbcall {
namespace {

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

// The context of the goals in a library predicate's arguments.
CallContext inside(CallContext context, Value name, const Symbols& symbols) {
  const std::string_view text = symbols.text(name);
  if (needs_all_solutions(text)) return context.under_negation(name);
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

}  // namespace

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
  found_.has_effects =
      found_.has_effects || any_part(expression, [&](Term part) {
        return part.is_compound() && (part.head == "$eval"_atom || symbols_.text(part.head) == "random");
      });
}

}  // namespace dbcall
