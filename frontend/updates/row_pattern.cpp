#include "frontend/updates/row_pattern.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "frontend/goal_shapes.hpp"
#include "frontend/linking/linker.hpp"
#include "frontend/resolving/name_errors.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {
namespace {

// Finds the rows in a linked goal: alternatives, each of which chooses names, then reads, then tests.
class PatternFinder {
 public:
  PatternFinder(const Resolver& resolver, const LinkScope& scope) : resolver_(resolver), scope_(scope) {}

  std::vector<RowPattern> patterns;

  void visit(Term goal, std::vector<Term> choice) {
    if (goal.is(";"_atom, 2) || wraps_goal(goal)) {
      for (const Term branch : goal.arguments()) visit(branch, choice);
      return;
    }
    const std::vector<Term> goals = conjuncts_of(goal);
    const auto read = std::ranges::find_if_not(goals, is_choice);
    if (read == goals.end()) throw Failure("expected a row of a table or a fact", goal.position);
    choice.insert(choice.end(), goals.begin(), read);
    if (read->is(";"_atom, 2) || wraps_goal(*read)) return visit(*read, std::move(choice));
    std::vector<Term> guards(read + 1, goals.end());
    RowPattern pattern = pattern_of(*read, guards);
    pattern.choice = scope_.arena.conjunction(choice);
    pattern.guard = scope_.arena.conjunction(guards);
    std::ranges::sort(pattern.cells, {}, &RowPattern::Cell::column);
    patterns.push_back(std::move(pattern));
  }

 private:
  static bool is_choice(Term goal) {
    if (goal.is(";"_atom, 2) || goal.is(","_atom, 2)) return std::ranges::all_of(goal.arguments(), is_choice);
    return goal.is("="_atom, 2) || goal.is("nonvar"_atom, 1);
  }

  RowPattern pattern_of(Term goal, std::vector<Term>& guards) const {
    if (!goal.is_callable()) throw Failure("expected a row of a table or a fact", goal.position);
    if (const std::optional<TableGoal> table = resolver_.table_goal(goal)) return of_table(*table, guards);
    Symbols& symbols = resolver_.symbols();
    const Term head = head_of(take_apart(goal, symbols), symbols);
    if (resolver_.program().find(head.key()) == nullptr) {
      if (!resolver_.library().find(head.key())) throw Failure(resolver_.unknown(goal));
      throw Failure(fmt::format("{} is built in, and has no rows", write_key(head.key(), symbols)), goal.position);
    }
    RowPattern pattern{{.predicate = head.key()}, {}, {}, {}};
    for (size_t column = 0; column < head.arity; ++column) pattern.cells.push_back({column, head[column]});
    return pattern;
  }

  RowPattern of_table(const TableGoal& goal, std::vector<Term>& guards) const {
    RowPattern pattern{{goal.table}, {}, {}, {}};
    const auto has_cell = [&](size_t column) {
      return std::ranges::count(pattern.cells, column, &RowPattern::Cell::column) > 0;
    };
    const auto cell = [&](size_t column) {
      if (!has_cell(column)) pattern.cells.push_back({column, scope_.fresh_variable()});
      return std::ranges::find(pattern.cells, column, &RowPattern::Cell::column)->value;
    };
    std::vector<const TableGoal::Argument*> tests;
    for (const TableGoal::Argument& argument : goal.arguments) {
      argument.comparison || has_cell(argument.column) ? tests.push_back(&argument)
                                                       : pattern.cells.push_back({argument.column, argument.value});
    }
    for (const TableGoal::Argument* test : tests)
      guards.push_back(make(operator_of(*test, "="_atom), {cell(test->column), test->value}, test->value.position));
    for (const TableGoal::Link& link : goal.links) {
      std::vector<Term> keys;
      for (const size_t column : link.columns) {
        keys.push_back(cell(column));
        guards.push_back(make("\\=="_atom, {keys.back(), Term::leaf(Value::null())}, goal.position));
      }
      guards.push_back(lookup(link, keys));
    }
    return pattern;
  }

  // The goal on the table that a foreign key leads to.
  Term lookup(const TableGoal::Link& link, const std::vector<Term>& keys) const {
    const TableGoal& goal = link.target;
    const auto named = [&](Value op, size_t column, Term value) {
      return make(op, {atom(goal.table->columns[column].name), value}, goal.position);
    };
    std::vector<Term> arguments;
    std::vector<Term> goals(1);
    for (size_t i = 0; i < keys.size(); ++i) arguments.push_back(named(":"_atom, link.target_columns[i], keys[i]));
    const RowPattern inner = of_table(goal, goals);
    for (const RowPattern::Cell& cell : inner.cells) arguments.push_back(named(":"_atom, cell.column, cell.value));
    const Term row = scope_.arena.make(atom(goal.table->name).head, arguments, goal.position);
    goals[0] = make(":"_atom, {atom(goal.table->catalog->name()), row}, goal.position);
    return scope_.arena.conjunction(goals);
  }

  Value operator_of(const TableGoal::Argument& argument, Value if_none) const {
    return argument.comparison ? resolver_.symbols().atom(name_of(*argument.comparison)) : if_none;
  }
  Term atom(std::string_view text) const { return Term::leaf(resolver_.symbols().atom(text)); }
  Term make(Value name, std::initializer_list<Term> arguments, Position position) const {
    return scope_.arena.make(name, arguments, position);
  }

  const Resolver& resolver_;
  const LinkScope& scope_;
};

std::optional<UpdateGoal::Kind> kind_of_sign(Term term) {
  if (term.is("+"_atom, 1)) return UpdateGoal::Kind::Insert;
  return term.is("-"_atom, 1) ? std::optional(UpdateGoal::Kind::Delete) : std::nullopt;
}

}  // namespace

std::optional<UpdateGoal> as_update(Term goal, TermArena& arena) {
  if (const auto kind = kind_of_sign(goal)) return UpdateGoal{*kind, goal[0]};
  if (goal.is("update"_atom, 2)) return UpdateGoal{UpdateGoal::Kind::Modify, goal[0], goal[1]};
  if (!goal.is(":"_atom, 2)) return std::nullopt;
  // A sign binds more tightly than a label.
  if (const auto kind = kind_of_sign(goal[0]))
    return UpdateGoal{*kind, arena.make(":"_atom, {goal[0][0], goal[1]}, goal.position)};
  const bool is_home = goal[1].is("call"_atom, 1);
  std::optional<UpdateGoal> update = as_update(is_home ? goal[1][0] : goal[1], arena);
  if (!update || update->row.is(":"_atom, 2)) return update;
  const Term row = is_home ? arena.make("call"_atom, {update->row}, update->row.position) : update->row;
  update->row = arena.make(":"_atom, {goal[0], row}, goal.position);
  return update;
}

std::vector<RowPattern> row_patterns(Term row, const Resolver& resolver, const LinkScope& scope) {
  PatternFinder finder(resolver, scope);
  finder.visit(resolver.linker().link_goal(row, scope).value_or(row), {});
  return std::move(finder.patterns);
}

std::vector<RowPattern::Cell> assigned_cells(Term assignments, const Base& base, const Resolver& resolver) {
  Symbols& symbols = resolver.symbols();
  const std::string owner = base_text(base, symbols);
  std::vector<std::string> names;
  if (base.table) {
    names = base.table->column_names();
  } else if (const ColumnNames* declared = resolver.program().columns(base.predicate.name)) {
    if (declared->names.size() == base.width()) names = declared->names;
  }
  if (names.empty())
    throw Failure(owner + " has no names for its columns", assignments.position,
                  "Give it some with :- columns(Name, Columns).");
  const NameIndex columns(std::move(names));
  const std::optional<std::vector<Term>> items = items_of(assignments);
  if (!items || items->empty())
    throw Failure("expected a list of new values, such as [pay: 100]", assignments.position);
  std::vector<RowPattern::Cell> cells;
  for (const Term item : *items) {
    if (!is_column_form(item) || (item.head != ":"_atom && item.head != "="_atom))
      throw Failure("expected Column: Value", item.position);
    const size_t column = column_named(columns, item[0], owner, symbols);
    if (std::ranges::count(cells, column, &RowPattern::Cell::column) > 0)
      throw Failure(fmt::format("the column {} is given two new values", written(columns.name(column), symbols)),
                    item.position);
    cells.push_back({column, item[1]});
  }
  std::ranges::sort(cells, {}, &RowPattern::Cell::column);
  return cells;
}

std::string row_text(const Base& base, Row row, Symbols& symbols) {
  const Operators operators(symbols);
  TermArena arena;
  const bool names_columns = base.table && std::ranges::any_of(row, &Value::is_variable);
  std::string text;
  for (size_t column = 0; column < row.size(); ++column) {
    if (names_columns && row[column].is_variable()) continue;
    text += text.empty() ? "(" : ", ";
    if (names_columns) text += write_constant(symbols.atom(base.table->columns[column].name), symbols) + ": ";
    text += row[column].is_variable()
                ? "_"
                : write_term(arena.from_value(row[column], symbols), symbols, operators, {.priority = 999});
  }
  return (base.table ? base_text(base, symbols) : write_constant(base.predicate.name, symbols)) + text +
         (text.empty() ? "" : ")");
}

std::string base_text(const Base& base, Symbols& symbols) {
  if (!base.table) return write_key(base.predicate, symbols);
  return write_constant(symbols.atom(base.table->catalog->name()), symbols) + ":" +
         write_constant(symbols.atom(base.table->name), symbols);
}

}  // namespace dbcall
