// row(Database:Table, Columns), where either name may be a variable.

#include "frontend/arguments.hpp"
#include "frontend/linking/built_in_forms.hpp"
#include "frontend/resolving/name_errors.hpp"

namespace dbcall {
namespace {

const Database& named_database(Term label, GoalMaker& maker) {
  const Database* database = maker.databases().find(label.is_compound() ? Value::null() : label.head);
  if (database != nullptr) return *database;
  std::vector<std::string> names;
  for (const Database& next : maker.databases().all()) names.emplace_back(maker.symbols().text(next.label));
  text_of(label, "the name of a source", maker.symbols());
  throw Failure(unknown_source(label, names, maker.symbols()));
}

std::optional<Target> relation_in(const Database& database, Term name, Databases& databases) {
  if (std::optional<Target> rule = databases.rule_with_columns(&database, name.head)) return rule;
  databases.require(database, name.position);
  const std::vector<Target> tables = databases.tables(database, name.head);
  return tables.size() == 1 ? tables[0] : databases.table(database, name);
}

class RowGoal {
 public:
  RowGoal(Term columns, GoalMaker& maker) : columns_(columns), maker_(maker) {
    const std::optional<std::vector<Term>> items = items_of(columns);
    if (!items && !is_open_list(columns))
      throw Failure("expected a list of columns, such as [shop: S, amount: N]", columns.position);
    if (items && !items->empty()) goal_ = maker.make("[|]"_atom, *items);
  }

  bool fits(const Target& target) const {
    return goal_ ? maker_.databases().fits(target, *goal_) : maker_.databases().columns(target) != nullptr;
  }

  // With no columns given, it is true once for each row; an open list gets them all.
  Term on(const Target& target) const {
    const NameIndex* names = maker_.databases().columns(target);
    if (names == nullptr && !fits(target)) {
      throw Failure(maker_.databases().text_of(target) + " has no such columns", columns_.position,
                    "Give it some with :- columns(Name, Columns).");
    }
    if (goal_ || names == nullptr) return maker_.on(target, goal_.value_or(columns_));
    std::vector<Term> cells;
    for (size_t column = 0; column < names->size(); ++column) {
      const Term name = maker_.leaf(maker_.symbols().atom(names->name(column)));
      cells.push_back(maker_.make(":"_atom, {name, maker_.scope().fresh_variable()}));
    }
    const Term read = maker_.on(target, maker_.make(target.name, cells));
    if (columns_.head.is_empty_list()) return read;
    return maker_.make(","_atom, {maker_.make("="_atom, {columns_, maker_.scope().arena.list(cells)}), read});
  }

 private:
  Term columns_;
  GoalMaker& maker_;
  std::optional<Term> goal_;
};

Term in_database(const Database& database, Term table, const RowGoal& row, GoalMaker& maker) {
  Databases& databases = maker.databases();
  databases.require(database, table.position);
  std::vector<Term> choices;
  for (const Target& target :
       databases.tables(database, table.is_variable() ? std::nullopt : std::optional(table.head))) {
    if (!row.fits(target)) continue;
    const Term read = row.on(target);
    choices.push_back(table.is_variable()
                          ? maker.make(","_atom, {maker.naming(table, target.name, databases.spelling(target)), read})
                          : read);
  }
  return maker.any_of(choices);
}

}  // namespace

Target named_relation(Term name, const Database* home, GoalMaker& maker) {
  Databases& databases = maker.databases();
  Symbols& symbols = maker.symbols();
  const Database* only = name.is(":"_atom, 2) ? &named_database(name[0], maker) : nullptr;
  if (only != nullptr) name = name[1];
  const std::string text = text_of(name, "the name of a table", symbols);
  if (const Database* first = only != nullptr ? only : home) {
    if (const std::optional<Target> found = relation_in(*first, name, databases)) return *found;
  }
  if (const auto rule = only == nullptr ? databases.rule_with_columns(nullptr, name.head) : std::nullopt) return *rule;

  std::optional<Target> found;
  std::vector<std::string> matches;
  std::vector<std::string> candidates;
  for (const Database& database : databases.all()) {
    if (database.absence != nullptr || (only != nullptr && only != &database)) continue;
    for (const Target& table : databases.tables(database))
      candidates.emplace_back(symbols.text(databases.spelling(table)));
    if (const std::optional<Target> next = relation_in(database, name, databases)) {
      found = next;
      matches.push_back(databases.text_of(*next));
    }
  }
  if (matches.size() > 1) throw Failure(ambiguity(name, matches, false, symbols));
  if (found) return *found;
  if (only == nullptr && databases.absent() != nullptr) databases.require(*databases.absent(), name.position);
  const std::string hint = suggestion(text, candidates, symbols);
  throw Failure(
      "unknown table " + written(text, symbols), name.position,
      hint.empty() ? "A predicate serves as a table once :- columns(Name, Columns) names its columns." : hint);
}

std::optional<Term> link_row(Term goal, const Database* home, GoalMaker& maker) {
  if (is_open_list(goal[1]) && !maker.scope().is_called) return std::nullopt;
  const bool has_label = goal[0].is(":"_atom, 2);
  const Term table = has_label ? goal[0][1] : goal[0];
  const RowGoal row(goal[1], maker);
  const bool any_database = has_label && goal[0][0].is_variable();
  if (!table.is_variable() && !any_database) return row.on(named_relation(goal[0], home, maker));
  if (!table.is_variable()) text_of(table, "the name of a table", maker.symbols());
  if (has_label && !any_database) return in_database(named_database(goal[0][0], maker), table, row, maker);

  std::vector<Term> choices;
  for (const Database& database : maker.databases().all()) {
    if (!has_label && home != nullptr && home != &database) continue;
    const Term label = maker.leaf(database.label);
    if (has_label && database.absence != nullptr) {
      choices.insert(choices.begin(), maker.if_down(goal[0][0], database));
    } else if (has_label) {
      choices.push_back(
          maker.make(","_atom, {maker.make("="_atom, {goal[0][0], label}), in_database(database, table, row, maker)}));
    } else {
      choices.push_back(in_database(database, table, row, maker));
    }
  }
  return maker.any_of(choices);
}

}  // namespace dbcall
