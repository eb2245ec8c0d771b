#include "frontend/linking/goal_maker.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/ceilings.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/linking/dictionary.hpp"
#include "frontend/resolving/materialized.hpp"
#include "frontend/resolving/name_errors.hpp"
#include "frontend/resolving/named_arguments.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {
namespace {

bool ranges_over_columns(Term argument) { return argument[0].is_variable(); }

}  // namespace

Term GoalMaker::joined(Value connective, std::span<const Term> goals, Value if_none) {
  if (goals.empty()) return leaf(if_none);
  Term rest = goals.back();
  for (size_t i = goals.size() - 1; i-- > 0;) rest = make(connective, {goals[i], rest});
  return rest;
}

// A goal that is too large for one plan is divided at its top, which must not take one table off at a time.
Term GoalMaker::any_of(std::span<const Term> goals) {
  constexpr size_t kLongestChain = 64;
  if (goals.size() <= kLongestChain) return joined(";"_atom, goals, "fail"_atom);
  return make(";"_atom, {any_of(goals.first(goals.size() / 2)), any_of(goals.subspan(goals.size() / 2))});
}

Term GoalMaker::naming(Term variable, Value name, Value spelling) {
  const Term exact = make("="_atom, {variable, leaf(name)});
  if (name == spelling) return exact;
  const Term loose = make(","_atom, {make("nonvar"_atom, {variable}), make("="_atom, {variable, leaf(spelling)})});
  return make(";"_atom, {exact, loose});
}

Term GoalMaker::on(const Target& target, Term goal) {
  if (++alternatives_ > ceiling::kTableChoices) {
    throw Failure(
        fmt::format("this goal stands for more than {} choices of tables and columns", ceiling::kTableChoices),
        position_, "Name some of them.");
  }
  const bool is_named = is_by_name(goal);
  const bool needs_columns = is_named && (target.rule || std::ranges::any_of(goal.arguments(), ranges_over_columns));
  const NameIndex* columns = needs_columns ? databases_.columns(target) : nullptr;
  if (columns != nullptr && std::ranges::any_of(goal.arguments(), ranges_over_columns))
    return over_columns(target, goal, *columns);
  if (!target.rule) {
    goal.head = target.name;
    return make(":"_atom, {leaf(target.database->label), goal});
  }
  if (columns == nullptr) return make(target.rule->name, goal.arguments());
  goal.head = target.rule->name;
  PlacedArguments placed = place_arguments(goal, *columns, scope_.fresh_variable, scope_.arena, symbols());
  placed.goal.position = position_;
  placed.tests.insert(placed.tests.begin(), placed.goal);
  return all_of(placed.tests);
}

Term GoalMaker::over_columns(const Target& target, Term goal, const NameIndex& columns) {
  if (static_cast<size_t>(std::ranges::count_if(goal.arguments(), ranges_over_columns)) > ceiling::kColumnVariables)
    throw Failure(fmt::format("a goal has at most {} variables over columns", ceiling::kColumnVariables), position_);
  const Term variable = (*std::ranges::find_if(goal.arguments(), ranges_over_columns))[0];
  check_not_misspelt(goal, variable, columns);
  std::vector<Term> choices;
  for (size_t column = 0; column < columns.size(); ++column) {
    const Value name = symbols().atom(columns.name(column));
    std::vector<Term> arguments(goal.arguments().begin(), goal.arguments().end());
    for (Term& argument : arguments) {
      if (argument[0].head == variable.head) argument = make(argument.head, {leaf(name), argument[1]});
    }
    const Term named = naming(variable, name, symbols().atom(columns.spelling(column)));
    choices.push_back(make(","_atom, {named, on(target, make(goal.head, arguments))}));
  }
  return any_of(choices);
}

// `Price > 5` on a table with a column Price would test every column.
void GoalMaker::check_not_misspelt(Term goal, Term variable, const NameIndex& columns) const {
  if (variable.head.index() >= scope_.variable_names.size()) return;
  const std::span<const size_t> found = columns.find(scope_.variable_names[variable.head.index()]);
  const auto reads_it = [&](Term argument) { return argument.head == ":"_atom && argument[0].head == variable.head; };
  if (found.empty() || std::ranges::any_of(goal.arguments(), reads_it)) return;
  throw Failure("expected the name of a column, found a variable", variable.position,
                fmt::format("Did you mean {}? To test each column, give the variable another name.",
                            written(columns.spelling(found[0]), symbols())));
}

// The label may be bound to another source by then, so the error waits for the call: the dictionary raises it.
Term GoalMaker::if_down(Term label, const Database& database) {
  const Term lookup = make(dictionary_predicates(symbols())[0].name, {label, leaf(Value::null())});
  return make(","_atom, {make("="_atom, {label, leaf(database.label)}), lookup});
}

Term GoalMaker::in_each(Term label, Term goal) {
  std::vector<Term> choices;
  std::optional<Target> misfit;
  std::vector<const Database*> down;
  for (const Database& database : databases_.all()) {
    if (database.absence != nullptr && !databases_.rule(&database, goal)) {
      down.push_back(&database);
      continue;
    }
    const std::optional<Target> target = databases_.target(database, goal);
    if (!target) continue;
    const bool takes_terms = target->rule && databases_.columns(*target) == nullptr;
    if (takes_terms || databases_.fits(*target, goal)) {
      choices.push_back(make(","_atom, {make("="_atom, {label, leaf(database.label)}), on(*target, goal)}));
    } else if (!misfit) {
      misfit = target;
    }
  }
  for (const Database* database : down) {
    if (choices.empty()) databases_.require(*database, goal.position);
    choices.insert(choices.begin(), if_down(label, *database));
  }
  if (!choices.empty()) return any_of(choices);
  // The goal on it says what is wrong.
  if (misfit) return on(*misfit, goal);
  std::vector<std::string> names;
  for (const Database& database : databases_.all()) {
    for (const Target& table : databases_.tables(database))
      names.emplace_back(symbols().text(databases_.spelling(table)));
  }
  throw Failure("no database has a table or a predicate " + write_key(goal.key(), symbols()), goal.position,
                suggestion(symbols().text(goal.head), names, symbols()));
}

std::optional<Target> GoalMaker::owner(Term goal) {
  std::vector<Target> found;
  for (const Database& database : databases_.all()) {
    const std::optional<Target> target =
        database.absence != nullptr ? databases_.rule(&database, goal) : databases_.target(database, goal);
    if (target) found.push_back(*target);
  }
  // The name of a materialized predicate goes on meaning the rule.
  const std::vector<Target> all = found;
  std::erase_if(found, [&](const Target& target) {
    if (target.rule) return false;
    const Materialization* owner =
        materialization_of(*target.database->catalog, symbols().text(target.name), databases_.program(), symbols());
    return owner != nullptr &&
           std::ranges::any_of(all, [&](const Target& next) { return next.rule == owner->predicate; });
  });
  // A predicate is known by its arity too, so it and a table of another width are not rivals.
  const auto fits = [&](const Target& target) { return databases_.fits(target, goal); };
  if (found.size() > 1 && std::ranges::any_of(found, [](const Target& next) { return next.rule.has_value(); }) &&
      std::ranges::any_of(found, fits)) {
    std::erase_if(found, std::not_fn(fits));
  }
  if (found.size() < 2) return found.empty() ? std::nullopt : std::optional(found[0]);
  std::vector<std::string> names(found.size());
  std::ranges::transform(found, names.begin(), [&](const Target& next) { return databases_.text_of(next); });
  throw Failure(ambiguity(goal, names, false, symbols()));
}

}  // namespace dbcall
