#include "frontend/loading/goal_rewriter.hpp"

#include <algorithm>

#include "core/labels.hpp"
#include "core/numbers/arithmetic.hpp"
#include "frontend/arguments.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/syntax/characters.hpp"
#include "frontend/syntax/writer.hpp"
#include "frontend/updates/requests.hpp"

namespace dbcall {

GoalRewriter::GoalRewriter(Program& program, TermArena& arena, const Library& library, const SourceMap& texts,
                           Symbols& symbols, std::function<bool(PredicateKey)> is_defined_later)
    : program_(program),
      arena_(arena),
      library_(library),
      texts_(texts),
      symbols_(symbols),
      is_defined_later_(std::move(is_defined_later)) {}

Term GoalRewriter::goal(Term goal) { return run(goal, Role::Body); }
Term GoalRewriter::grammar_body(Term body) { return run(body, Role::Grammar); }

Term GoalRewriter::run(Term root, Role role) {
  tasks_.assign(1, {&root, role});
  while (!tasks_.empty()) {
    const Task task = tasks_.back();
    tasks_.pop_back();
    switch (task.role) {
      case Role::Closure: visit_closure(*task.term); break;
      case Role::Grammar: visit_grammar(*task.term); break;
      default: visit_goal(*task.term, task.role);
    }
  }
  return root;
}

void GoalRewriter::add(const Term& term, Role role) { tasks_.push_back({&writable(term), role}); }

void GoalRewriter::add_meta_arguments(Term goal, std::string_view kinds) {
  for (size_t i = std::min<size_t>(kinds.size(), goal.arity); i-- > 0;) {
    if (kinds[i] == '?') continue;
    add(goal[i], kinds[i] == '0' || kinds[i] == '^' ? Role::Goal : kinds[i] == '/' ? Role::Grammar : Role::Closure);
  }
}

void GoalRewriter::visit_goal(Term& goal, Role role) {
  if (!goal.is_callable()) {
    if (role != Role::Body || goal.is_variable()) return;
    throw Failure(write_constant(goal.head, symbols_) + " is not a goal", goal.position);
  }
  if (is_control(goal.key())) {
    if (goal.head == "|"_atom) goal.head = ";"_atom;
    for (size_t i = goal.arity; i-- > 0;) add(goal[i], role);
  } else if (goal.is("is"_atom, 2)) {
    rewrite_expression(goal[1]);
  } else if (compares_arithmetically(goal)) {
    rewrite_comparison(goal);
  } else if (goal.is(":"_atom, 2)) {
    if (is_request(goal)) return rewrite_row(goal[1]);
    if (has_only_column_forms(goal[1]) && !is_control(goal[1].key())) return rewrite_table_goal(goal);
    add(goal[1], Role::Goal);
  } else if (program_.find(goal.key()) != nullptr) {
    return;
  } else if (is_lambda(goal)) {
    add(goal[1], Role::Goal);
  } else if (goal.is_compound() && is_request(goal) && !has_only_column_forms(goal)) {
    if (!is_defined_later_(goal.key())) visit_request(goal);
  } else if (goal.is_compound() && adds_clause(goal.head, symbols_)) {
    if (goal[0].is(":-"_atom, 2)) add(goal[0][1], Role::Goal);
    note_label(asserted_head(goal[0], symbols_).key());
    // A predicate that would otherwise be taken for an update must be known beforehand too.
    const LabelledClause parts = take_apart(goal[0], symbols_);
    if (!parts.label && !parts.head.is(":"_atom, 2) && is_request(parts.head)) program_.at(parts.head.key());
  } else if (is_named(goal, "retractall", 1, symbols_) && goal[0].is(":"_atom, 2)) {
    note_label(asserted_head(goal[0], symbols_).key());
  } else if (goal.is("dynamic"_atom, 1)) {
    for (const PredicateKey key : indicators_in(goal[0], symbols_)) note_label(key);
  } else if (has_only_column_forms(goal) && !library_.find(goal.key())) {
    rewrite_table_goal(goal);
  } else {
    for (const Term* expression : aggregated_expressions(goal)) rewrite_expression(*expression);
    add_meta_arguments(goal, meta_arguments(goal.key(), program_, library_));
  }
}

// A label must be known before the goal that makes its predicate runs, so that goals can be linked to it.
void GoalRewriter::note_label(PredicateKey key) {
  if (key.name.is_text() && split_label(symbols_.text(key.name))) program_.at(key);
}

void GoalRewriter::visit_request(Term goal) {
  const std::string_view name = symbols_.text(goal.head);
  if (name == "-" || name == "update") return rewrite_row(goal[0].is(":"_atom, 2) ? goal[0][1] : goal[0]);
  if (name != "transaction") return;
  for (Term list = goal[0]; list.is(kListCell, 2); list = list[1]) add(list[0], Role::Goal);
}

// A name that is all that a column is compared with stays text.
void GoalRewriter::rewrite_row(const Term& row) {
  if (has_only_column_forms(row)) rewrite_tests(writable(row));
}

void GoalRewriter::visit_closure(Term closure) {
  if (is_lambda(closure)) return add(closure[1], Role::Goal);
  // Its arity is not settled, so only what is plainly a lambda among its arguments is looked at.
  if (!closure.is_compound() || closure.is(kListCell, 2)) return;
  for (const Term& argument : closure.arguments()) {
    if (is_lambda(argument)) add(argument, Role::Closure);
  }
}

void GoalRewriter::visit_grammar(Term& body) {
  if (is_control(body.key())) {
    for (const Term& part : body.arguments()) add(part, Role::Grammar);
  } else if (body.is("{}"_atom, 1)) {
    add(body[0], Role::Goal);
  } else if (body.head == "call"_atom && body.is_compound()) {
    add(body[0], Role::Closure);
  } else if (body.is_callable() && !body.is_compound() && texts_.text_at(body.position).starts_with('"')) {
    std::vector<Term> codes;
    for (std::string_view rest = symbols_.text(body.head); !rest.empty();) {
      const Character next = first_character(rest);
      codes.push_back(Term::leaf(Value::small_integer(next.code), body.position));
      rest.remove_prefix(next.size);
    }
    body = arena_.list(codes, Term::leaf(Value::empty_list(), body.position));
  }
}

std::optional<Term> GoalRewriter::constant_value(Term term) {
  if (!term.is_callable() || term.is_compound()) return std::nullopt;
  const std::string_view name = symbols_.text(term.head);
  if (name == "random" || name == "random_float" || name == "cputime" || name == "realtime") {
    return arena_.make("$eval"_atom, {term}, term.position);
  }
  const std::optional<Value> number = find_constant(name, symbols_);
  if (!number) return std::nullopt;
  return Term::leaf(*number, term.position);
}

void GoalRewriter::rewrite_expression(const Term& expression) {
  std::vector<const Term*> pending{&expression};
  while (!pending.empty()) {
    const Term& next = *pending.back();
    pending.pop_back();
    if (is_function(next, symbols_)) {
      for (const Term& argument : next.arguments()) pending.push_back(&argument);
    } else if (const std::optional<Term> value = constant_value(next)) {
      writable(next) = *value;
    }
  }
}

// In `Grade < e` the constant is a number or a letter, as Grade is.
void GoalRewriter::rewrite_comparison(Term& goal) {
  for (size_t side = 0; side < 2; ++side) {
    const Term other = goal[1 - side];
    const std::optional<Term> number = constant_value(goal[side]);
    if (!number) continue;
    if (other.is_callable() && !other.is_compound() && !constant_value(other)) return;
    if (!other.is_variable()) break;
    const Term numeric =
        arena_.make(goal.head, {side == 0 ? *number : other, side == 0 ? other : *number}, goal.position);
    const Term is_text = arena_.make("atom"_atom, {other}, goal.position);
    goal = arena_.make(";"_atom, {arena_.make("->"_atom, {is_text, goal}, goal.position), numeric}, goal.position);
    return;
  }
  rewrite_expression(goal[0]);
  rewrite_expression(goal[1]);
}

// Rewrites the expressions in a table goal's tests, and returns the constants that stand alone in one. A =\= test
// with such a constant is simply made twice.
std::vector<Term*> GoalRewriter::rewrite_tests(Term& root) {
  std::vector<Term*> ambiguous;
  std::vector<Term*> tables{&root};
  while (!tables.empty()) {
    Term& table = *tables.back();
    tables.pop_back();
    const size_t written = table.arity;
    std::vector<Term> tests(table.arguments().begin(), table.arguments().end());
    for (size_t i = 0; i < written; ++i) {
      const Term test = tests[i];
      if (!compares_arithmetically(test)) {
        if (has_only_column_forms(test[1])) tables.push_back(&writable(test[1]));
      } else if (const std::optional<Term> number = constant_value(test[1]); !number) {
        rewrite_expression(test[1]);
      } else if (test.head == "=\\="_atom) {
        tests.push_back(arena_.make(test.head, {test[0], *number}, test.position));
      } else {
        ambiguous.push_back(&writable(test[1]));
      }
    }
    if (tests.size() > written) table = arena_.make(table.head, tests, table.position);
  }
  return ambiguous;
}

// The goal becomes one alternative for each choice of readings, as a number or as a text. An order comparison
// between a number and a column's text fails, so at most one holds.
void GoalRewriter::rewrite_table_goal(Term& goal) {
  constexpr size_t kMostAmbiguous = 8;
  const bool is_labelled = goal.is(":"_atom, 2);
  const bool mentions_constant = any_part(goal, [&](Term part) { return constant_value(part).has_value(); });
  if (!mentions_constant || (!is_labelled && is_defined_later_(goal.key()))) return;
  const std::vector<Term*> ambiguous = rewrite_tests(is_labelled ? writable(goal[1]) : goal);
  if (ambiguous.size() > kMostAmbiguous) {
    throw Failure("too many tests of this goal compare with a name that could be a number or a text", goal.position,
                  "Bind the values to variables first.");
  }
  std::vector<std::pair<Term, Term>> readings;
  readings.reserve(ambiguous.size());
  for (const Term* constant : ambiguous)
    readings.emplace_back(*constant, constant_value(*constant).value_or(*constant));
  Term alternatives;
  for (size_t choice = 0; choice < size_t{1} << ambiguous.size(); ++choice) {
    for (size_t i = 0; i < ambiguous.size(); ++i) {
      *ambiguous[i] = (choice >> i & 1) == 0 ? readings[i].first : readings[i].second;
    }
    const Term copy = arena_.copy(goal);
    alternatives = choice == 0 ? copy : arena_.make(";"_atom, {copy, alternatives}, goal.position);
  }
  goal = alternatives;
}

}  // namespace dbcall
