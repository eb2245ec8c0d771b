#include "frontend/linking/goal_linker.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/labels.hpp"
#include "frontend/arguments.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/linking/built_in_forms.hpp"
#include "frontend/linking/dictionary.hpp"
#include "frontend/resolving/name_errors.hpp"
#include "frontend/resolving/named_arguments.hpp"
#include "frontend/syntax/writer.hpp"
#include "frontend/updates/requests.hpp"

namespace dbcall {
namespace {

using Goal = GoalLinker::Goal;

std::optional<Goal> homeless(std::optional<Term> term) { return term ? std::optional(Goal{*term}) : std::nullopt; }

bool has_column_variable(Term goal) { return is_by_name(goal) && !has_only_column_forms(goal); }

bool is_row_goal(Term goal, const Symbols& symbols) { return is_named(goal, "row", 2, symbols); }

}  // namespace

bool is_built_in_form(Term goal, const Symbols& symbols) {
  return is_row_goal(goal, symbols) || is_named(goal, "algebra", 2, symbols);
}

bool wraps_goal(Term goal) { return goal.is("call"_atom, 1) && goal[0].is_compound() && !is_column_form(goal[0]); }

bool GoalLinker::is_predicate(Term goal) const {
  return databases_.program().find(goal.key()) != nullptr || library_.find(goal.key());
}

bool GoalLinker::calls_goals(Term goal) const {
  return !meta_arguments(goal.key(), databases_.program(), library_).empty() || is_lambda(goal) ||
         changes_clause(goal, databases_.symbols());
}

Term GoalLinker::with_home(const Goal& goal) {
  return goal.home ? called_in(*goal.home, goal.term, scope_.arena) : goal.term;
}

bool GoalLinker::asks_transaction(const Goal& goal) {
  const bool has_label = goal.term.is(":"_atom, 2) && !goal.term[0].is_compound();
  const Term inner = has_label ? goal.term[1] : goal.term;
  if (!is_request(inner)) return false;
  if (inner.is(":"_atom, 2)) return !has_label;
  if (is_predicate(inner)) return false;
  if (const Database* labelled = has_label ? databases_.find(goal.term[0].head) : nullptr)
    return !takes(*labelled, inner);
  return std::ranges::none_of(databases_.all(), [&](const Database& next) { return takes(next, inner); });
}

// Whether it has a predicate or a table that the goal fits. No column of a table holds a list.
bool GoalLinker::takes(const Database& database, Term goal) {
  const std::optional<Target> target =
      database.absence != nullptr ? databases_.rule(&database, goal) : databases_.target(database, goal);
  if (target && !target->rule && goal.is_compound() && goal[goal.arity - 1].is(kListCell, 2)) return false;
  return target &&
         (has_only_column_forms(goal) ? databases_.columns(*target) != nullptr : databases_.fits(*target, goal));
}

std::optional<Goal> GoalLinker::link(const Goal& goal) {
  const Term term = goal.term;
  if (term.is_variable() && goal.home) return Goal{with_home(goal)};
  if (!term.is_callable() || is_control(term.key())) return std::nullopt;
  GoalMaker maker(databases_, scope_, term.position);
  if (asks_transaction(goal)) {
    const std::optional<Term> request = link_request(term, goal.home, maker);
    return homeless(request || !goal.home ? request : with_home(goal));
  }
  if (term.is(":"_atom, 2)) return link_labelled(term[0], term[1]);
  if (const std::optional<Term> own = goal.home ? link_in_home(term, *goal.home, maker) : std::nullopt)
    return Goal{*own};
  const std::optional<Term> plain = link_plain(term, goal.home ? databases_.find(goal.home->head) : nullptr, maker);
  if (plain) return Goal{*plain, is_built_in_form(term, databases_.symbols()) ? goal.home : std::nullopt};
  const bool waits = goal.home && is_built_in_form(term, databases_.symbols()) && !is_predicate(term);
  return waits ? homeless(with_home(goal)) : std::nullopt;
}

// Whether a table that is named like a meta-predicate takes the goal. With no database, any may have it.
bool GoalLinker::is_on_table(Term goal, const Database* database) {
  return !wraps_goal(goal) && std::ranges::any_of(databases_.all(), [&](const Database& next) {
    if (database != nullptr && database != &next) return false;
    const std::optional<Target> target =
        next.absence != nullptr ? databases_.rule(&next, goal) : databases_.target(next, goal);
    return target && (has_only_column_forms(goal) || databases_.fits(*target, goal));
  });
}

std::optional<Goal> GoalLinker::link_group(Term label, Term goal) {
  if (!goal.is("call"_atom, 1) || is_control(goal[0].key()) || is_cut(goal[0]))
    return Goal{scope_.arena.make("call"_atom, {goal}, label.position), label};
  const std::optional<Goal> inner = link({goal[0], label});
  const bool still_waits = inner && inner->term.is(":"_atom, 2) && inner->term[1].is("call"_atom, 1);
  return still_waits ? std::nullopt : std::optional(inner.value_or(Goal{goal[0], label}));
}

std::optional<Goal> GoalLinker::link_labelled(Term label, Term goal) {
  const Database* database = label.is_compound() ? nullptr : databases_.find(label.head);
  if ((database == nullptr && !label.is_variable()) || !goal.is_callable()) return std::nullopt;
  if (goal.is(":"_atom, 2)) return Goal{goal};
  if (is_control(goal.key()) || (calls_goals(goal) && !is_on_table(goal, database))) return link_group(label, goal);

  GoalMaker maker(databases_, scope_, label.position);
  if (database == nullptr) {
    const auto has_it = [&](const Database& next) { return next.absence == nullptr && databases_.target(next, goal); };
    if ((is_predicate(goal) || is_row_goal(goal, databases_.symbols())) &&
        std::ranges::none_of(databases_.all(), has_it)) {
      // The variable may stand for a module, as in programs that were written for another Prolog.
      return is_predicate(goal) ? std::nullopt : std::optional(Goal{goal, label});
    }
    return Goal{maker.in_each(label, goal)};
  }
  const std::optional<Target> target = databases_.target(*database, goal);
  if (target) return target->rule || has_column_variable(goal) ? homeless(maker.on(*target, goal)) : std::nullopt;
  if (is_built_in_form(goal, databases_.symbols()) && !is_predicate(goal)) return Goal{goal, label};
  if (database->is_source()) return std::nullopt;
  if (library_.find(goal.key())) return Goal{goal};
  Symbols& symbols = databases_.symbols();
  std::vector<std::string> names;
  for (const auto& entry : database->labelled_names) names.emplace_back(symbols.text(entry.first));
  std::ranges::sort(names);
  throw Failure(fmt::format("the database {} has no predicate {}", write_constant(label.head, symbols),
                            write_key(goal.key(), symbols)),
                goal.position,
                !database->labelled_names.contains(goal.head) ? suggestion(symbols.text(goal.head), names, symbols)
                : is_by_name(goal) ? "To call it by column names, give it some with :- columns(Name, Columns)."
                                   : "It has that name with another number of arguments.");
}

std::optional<Term> GoalLinker::link_in_home(Term goal, Term home, GoalMaker& maker) {
  if (home.is_variable()) {
    if (is_row_goal(goal, databases_.symbols()) && !is_predicate(goal) && !goal[0].is(":"_atom, 2))
      return maker.make(goal.head, {maker.make(":"_atom, {home, goal[0]}), goal[1]});
    const bool is_general = is_predicate(goal) || databases_.rule(nullptr, goal) ||
                            is_built_in_form(goal, databases_.symbols()) ||
                            dictionary_predicate(goal.key(), databases_.symbols());
    return is_general ? std::nullopt : std::optional(maker.in_each(home, goal));
  }
  const Database* database = databases_.find(home.head);
  if (database == nullptr) return std::nullopt;
  // As anywhere, a table that is named like a predicate is reached only by the names of its columns.
  const bool yields = is_predicate(goal) && !databases_.rule(database, goal);
  if (yields && (!has_only_column_forms(goal) || calls_goals(goal) || is_test(goal) || goal.head == "="_atom))
    return std::nullopt;
  const std::optional<Target> target = databases_.target(*database, goal);
  if (!target || (yields && !databases_.fits(*target, goal))) return std::nullopt;
  return maker.on(*target, goal);
}

std::optional<Term> GoalLinker::link_plain(Term goal, const Database* home, GoalMaker& maker) {
  if (is_by_name(goal)) {
    if (const std::optional<Term> named = link_named(goal, maker)) return named;
  }
  if (is_predicate(goal) || split_label(databases_.symbols().text(goal.head))) return std::nullopt;
  const std::optional<Target> owner = maker.owner(goal);
  const bool is_built_in =
      is_built_in_form(goal, databases_.symbols()) || dictionary_predicate(goal.key(), databases_.symbols());
  if (is_built_in && (!owner || !databases_.fits(*owner, goal))) return link_built_in(goal, home, maker);
  if (!owner) return std::nullopt;
  const auto has_rival = [&](const Database& next) { return &next != owner->database && databases_.table(next, goal); };
  const bool needs_label = owner->rule || has_column_variable(goal) || std::ranges::any_of(databases_.all(), has_rival);
  return needs_label ? std::optional(maker.on(*owner, goal)) : std::nullopt;
}

// A goal with column names, whose own name may be a rule's or the library's.
std::optional<Term> GoalLinker::link_named(Term goal, GoalMaker& maker) {
  const auto is_a_table = [&] {
    return std::ranges::any_of(databases_.all(),
                               [&](const Database& next) { return databases_.table(next, goal).has_value(); });
  };
  if (const std::optional<Target> rule = databases_.rule_with_columns(nullptr, goal.head)) {
    if (databases_.fits(*rule, goal) || !is_a_table()) return maker.on(*rule, goal);
  }
  const std::optional<LibraryPredicate> known = library_.find(goal.key());
  if (!known || known->is_protected || calls_goals(goal) || databases_.program().find(goal.key()) != nullptr)
    return std::nullopt;
  if (!has_only_column_forms(goal) || is_a_table()) return std::nullopt;
  // The library would just fail on what is meant for one of these.
  if (const std::optional<Target> owner = maker.owner(goal); owner && databases_.fits(*owner, goal))
    return maker.on(*owner, goal);
  if (const Database* absent = databases_.absent()) databases_.require(*absent, goal.position);
  return std::nullopt;
}

std::optional<Term> GoalLinker::link_built_in(Term goal, const Database* home, GoalMaker& maker) {
  if (const std::optional<PredicateKey> key = dictionary_predicate(goal.key(), databases_.symbols()))
    return maker.make(key->name, goal.arguments());
  return databases_.symbols().text(goal.head) == "row" ? link_row(goal, home, maker) : link_algebra(goal, home, maker);
}

std::optional<Term> GoalLinker::link_closure(const Goal& closure, uint32_t extra) {
  const bool has_label = closure.term.is(":"_atom, 2);
  Term inner = has_label ? closure.term[1] : closure.term;
  if (!inner.is_callable() || (has_label && !is_atom(closure.term[0]))) return std::nullopt;
  Term whole = scope_.arena.extended(inner, std::vector<Term>(extra, Term::variable(0)));
  if (is_built_in_form(whole, databases_.symbols()) || calls_goals(whole)) return std::nullopt;
  if (has_label) whole = scope_.arena.make(":"_atom, {closure.term[0], whole}, closure.term.position);
  if (closure.home && closure.home->is_variable() && !has_label && !is_predicate(whole))
    return scope_.arena.make(":"_atom, {*closure.home, inner}, inner.position);

  if (asks_transaction({whole, closure.home})) return std::nullopt;

  // With its last arguments by position, it can only get a label or another name.
  const std::optional<Goal> linked = link({whole, closure.home});
  if (!linked) return std::nullopt;
  const Term result = linked->term;
  inner.head = result.is(":"_atom, 2) ? result[1].head : result.head;
  return result.is(":"_atom, 2) ? scope_.arena.make(":"_atom, {result[0], inner}, result.position) : inner;
}

std::optional<Goal> GoalLinker::link_clause(const Goal& clause, bool is_added) {
  Symbols& symbols = databases_.symbols();
  const LabelledClause parts = take_apart(clause.term, symbols);
  const Term head = parts.head;
  if (!head.is_callable() || head.is(":"_atom, 2)) return std::nullopt;
  if (!parts.label && clause.home && clause.home->is_variable())
    return Goal{scope_.arena.make(":"_atom, {*clause.home, clause.term}, head.position)};
  const std::optional<Term> label = parts.label ? parts.label : clause.home;
  const Database* database = label ? databases_.find(label->head) : nullptr;
  std::optional<Target> target = database != nullptr ? databases_.rule(database, head) : std::nullopt;
  if (!target && !parts.label && is_by_name(head)) target = databases_.rule_with_columns(nullptr, head.head);
  if (!target || !target->rule) return std::nullopt;

  GoalMaker maker(databases_, scope_, head.position);
  Term linked = maker.make(target->rule->name, head.arguments());
  if (const NameIndex* columns = has_only_column_forms(head) ? databases_.columns(*target) : nullptr) {
    const auto no_more = std::function<Term()>();
    linked = head_by_position(linked, *columns, is_added ? no_more : scope_.fresh_variable, scope_.arena, symbols);
  }
  if (parts.body) linked = maker.make(":-"_atom, {linked, *parts.body});
  return Goal{linked, label};
}

}  // namespace dbcall
