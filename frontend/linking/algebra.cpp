// algebra(Expression, Row): relational algebra over sets of rows.

#include <fmt/core.h>

#include <algorithm>

#include "core/ceilings.hpp"
#include "frontend/arguments.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/linking/built_in_forms.hpp"
#include "frontend/resolving/name_errors.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {
namespace {

struct Attribute {
  std::string name;
  Term value;
  bool is_numeric = false;
};

// The goals bind the attributes' variables.
struct Rows {
  std::vector<Attribute> attributes;
  std::vector<Term> goals;

  NameIndex names() const {
    std::vector<std::string> all(attributes.size());
    std::ranges::transform(attributes, all.begin(), &Attribute::name);
    return NameIndex(std::move(all));
  }
};

// A part of the expression has no value yet.
struct Unbound {
  Position position;
};

class Algebra {
 public:
  Algebra(const Database* home, GoalMaker& maker) : home_(home), maker_(maker), symbols_(maker.symbols()) {}

  Term goal(Term expression, Term row) {
    const Rows rows = compile(expression, 0);
    std::vector<Term> values(rows.attributes.size());
    std::ranges::transform(rows.attributes, values.begin(), &Attribute::value);
    const std::optional<std::vector<Term>> cells = items_of(row);
    if (cells && cells->size() != values.size()) {
      throw Failure(
          fmt::format("this row has {} values, but the expression has {} columns", cells->size(), values.size()),
          row.position, fmt::format("They are {}.", name_list(rows.names(), symbols_)));
    }
    const Term list = maker_.scope().arena.list(values);
    return maker_.make(","_atom, {unify(row, list), maker_.make("distinct"_atom, {list, maker_.all_of(rows.goals)})});
  }

 private:
  Rows compile(Term expression, size_t depth) {
    if (depth > ceiling::kAlgebraNesting)
      throw Failure(fmt::format("an expression nests at most {} operators", ceiling::kAlgebraNesting),
                    expression.position);
    if (!bound(expression).is_compound() || expression.is(":"_atom, 2)) return relation(expression);
    const auto is = [&](std::string_view name, uint32_t arity) { return is_named(expression, name, arity, symbols_); };
    const auto operand = [&](size_t index) { return compile(expression[index], depth + 1); };
    if (is("select", 2)) return select(expression[0], operand(1));
    if (is("project", 2)) return project(expression[0], operand(1));
    if (is("rename", 2)) return rename(expression[0], operand(1));
    if (is("rename", 3)) return rename(maker_.make("-"_atom, {expression[0], expression[1]}), operand(2));
    if (!is("join", 2) && !is("join", 3) && !is("product", 2) && !is("union", 2) && !is("minus", 2) &&
        !is("intersect", 2)) {
      throw Failure("unknown operator " + write_key(expression.key(), symbols_), expression.position,
                    "The operators are select/2, project/2, rename/2, join/2, join/3, product/2, union/2, minus/2 and "
                    "intersect/2.");
    }
    Rows left = operand(expression.arity - 2);
    Rows right = operand(expression.arity - 1);
    if (is("join", 2)) return join(std::move(left), right);
    if (is("join", 3)) return select(expression[0], product(std::move(left), right, expression));
    if (is("product", 2)) return product(std::move(left), right, expression);
    align(left, right, expression);
    if (is("union", 2)) return either(left, right);
    const Term also = with_values(right, left);
    left.goals.push_back(is("minus", 2) ? maker_.make("\\+"_atom, {also}) : also);
    return left;
  }

  Rows relation(Term name) {
    for (const Term part : name.arguments()) bound(part);
    Databases& databases = maker_.databases();
    const Target target = named_relation(name, home_, maker_);
    const NameIndex* columns = databases.columns(target);
    if (columns == nullptr) {
      throw Failure(databases.text_of(target) + " has no column names", name.position,
                    "Give it some with :- columns(Name, Columns).");
    }
    const TableRef table = databases.describe(target);
    Rows rows;
    std::vector<Term> arguments;
    for (size_t column = 0; column < columns->size(); ++column) {
      arguments.push_back(maker_.scope().fresh_variable());
      rows.attributes.push_back(
          {columns->name(column), arguments.back(), table && is_numeric(table->columns[column].type)});
    }
    rows.goals.push_back(maker_.on(target, maker_.make(target.name, arguments)));
    return rows;
  }

  Rows project(Term names, Rows rows) {
    const NameIndex columns = rows.names();
    std::vector<Attribute> kept;
    for (const Term name : items(names)) kept.push_back(rows.attributes[column(columns, name)]);
    rows.attributes = std::move(kept);
    return rows;
  }

  // Pairs of old and new names, or a new name for each column.
  Rows rename(Term changes, Rows rows) {
    const NameIndex columns = rows.names();
    const std::vector<Term> list = items(changes);
    const bool by_position = list.size() == columns.size() && std::ranges::all_of(list, is_atom);
    for (size_t i = 0; i < list.size(); ++i) {
      if (!by_position && list[i].arity != 2) {
        throw Failure("expected Old-New, or a new name for each column", list[i].position,
                      fmt::format("The columns are {}.", name_list(columns, symbols_)));
      }
      const size_t index = by_position ? i : column(columns, list[i][0]);
      rows.attributes[index].name = text_of(bound(by_position ? list[i] : list[i][1]), "a new name", symbols_);
    }
    check_names(rows, changes);
    return rows;
  }

  // In a condition, an atom that names a column stands for its value, except inside value(...).
  Rows select(Term condition, Rows rows) {
    const NameIndex columns = rows.names();
    Term copy = maker_.scope().arena.copy(condition);
    for (std::vector<Term*> pending{&copy}; !pending.empty();) {
      Term& test = *pending.back();
      pending.pop_back();
      if (!bound(test).is_callable() && !test.head.is_empty_list())
        throw Failure("expected a condition", test.position);
      if (test.is(kListCell, 2)) test.head = ","_atom;
      if (test.head.is_empty_list()) test.head = "true"_atom;
      if (is_control(test.key()) || test.is("not"_atom, 1)) {
        for (const Term& part : test.arguments()) pending.push_back(&writable(part));
      } else {
        const bool is_labelled = test.is(":"_atom, 2) && test[1].is_compound() &&
                                 !(names_column(test[0], columns) && is_named(test[1], "value", 1, symbols_));
        read_columns(is_labelled ? writable(test[1]) : test, rows, columns);
      }
    }
    rows.goals.push_back(copy);
    return rows;
  }

  void read_columns(Term& test, const Rows& rows, const NameIndex& columns) {
    if (test.head == ":"_atom) test.head = "="_atom;
    if (has_column_operator(test)) check_sides(test, rows, columns);
    std::vector<Term*> pending;
    for (const Term& argument : test.arguments()) pending.push_back(&writable(argument));
    while (!pending.empty()) {
      Term& next = *pending.back();
      pending.pop_back();
      if (is_named(next, "value", 1, symbols_)) {
        next = next[0];
      } else if (names_column(next, columns)) {
        next = rows.attributes[column(columns, next)].value;
      } else {
        for (const Term& argument : next.arguments()) pending.push_back(&writable(argument));
      }
    }
  }

  // A misspelt column would be text, and the test would just fail.
  void check_sides(Term test, const Rows& rows, const NameIndex& columns) const {
    for (size_t side = 0; side < 2; ++side) {
      const Term other = test[1 - side];
      if (!is_atom(test[side]) || names_column(test[side], columns)) continue;
      const bool may_be_text = names_column(other, columns) ? !compares_arithmetically(test) ||
                                                                  !rows.attributes[column(columns, other)].is_numeric
                                                            : side == 1 && !other.head.is_number();
      if (!may_be_text) column(columns, test[side]);
    }
  }

  Rows join(Rows left, const Rows& right) {
    const NameIndex columns = left.names();
    for (const Attribute& attribute : right.attributes) {
      const std::span<const size_t> shared = columns.find(attribute.name);
      if (shared.empty()) {
        left.attributes.push_back(attribute);
      } else {
        left.goals.push_back(unify(attribute.value, left.attributes[shared[0]].value));
      }
    }
    left.goals.insert(left.goals.end(), right.goals.begin(), right.goals.end());
    return left;
  }

  Rows product(Rows left, const Rows& right, Term expression) const {
    left.attributes.insert(left.attributes.end(), right.attributes.begin(), right.attributes.end());
    left.goals.insert(left.goals.end(), right.goals.begin(), right.goals.end());
    check_names(left, expression);
    return left;
  }

  Rows either(const Rows& left, const Rows& right) {
    Rows both{left.attributes, {}};
    for (size_t i = 0; i < both.attributes.size(); ++i) {
      both.attributes[i].value = maker_.scope().fresh_variable();
      both.attributes[i].is_numeric &= right.attributes[i].is_numeric;
    }
    both.goals.push_back(maker_.make(";"_atom, {with_values(left, both), with_values(right, both)}));
    return both;
  }

  // Columns pair off by name if both sides have the same names, and otherwise by position.
  void align(const Rows& left, Rows& right, Term expression) const {
    const NameIndex columns = right.names();
    if (left.attributes.size() != columns.size()) {
      throw Failure(fmt::format("the two sides of {} have {} and {} columns", symbols_.text(expression.head),
                                left.attributes.size(), columns.size()),
                    expression.position,
                    fmt::format("One has {}; the other has {}.", name_list(left.names(), symbols_),
                                name_list(columns, symbols_)));
    }
    std::vector<Attribute> ordered;
    std::vector<bool> is_taken(columns.size());
    for (const Attribute& attribute : left.attributes) {
      const std::span<const size_t> found = columns.find(attribute.name);
      if (found.size() != 1 || is_taken[found[0]]) return;
      is_taken[found[0]] = true;
      ordered.push_back(right.attributes[found[0]]);
    }
    right.attributes = std::move(ordered);
  }

  Term with_values(const Rows& rows, const Rows& values) {
    std::vector<Term> goals;
    for (size_t i = 0; i < rows.attributes.size(); ++i)
      goals.push_back(unify(rows.attributes[i].value, values.attributes[i].value));
    goals.insert(goals.end(), rows.goals.begin(), rows.goals.end());
    return maker_.all_of(goals);
  }

  void check_names(const Rows& rows, Term place) const {
    for (auto next = rows.attributes.begin(); next != rows.attributes.end(); ++next) {
      const auto is_same = [&](const Attribute& other) { return match_loosely(other.name, next->name); };
      if (std::none_of(rows.attributes.begin(), next, is_same)) continue;
      throw Failure("this gives two columns the name " + written(next->name, symbols_), place.position,
                    "Rename one of them.");
    }
  }

  std::vector<Term> items(Term list) const {
    std::vector<Term> found = items_in(list, symbols_, true);
    std::ranges::for_each(found, bound);
    return found;
  }
  static Term bound(Term term) {
    if (term.is_variable()) throw Unbound{term.position};
    return term;
  }
  bool names_column(Term term, const NameIndex& columns) const {
    return is_atom(term) && !columns.find(symbols_.text(term.head)).empty();
  }
  size_t column(const NameIndex& columns, Term name) const {
    text_of(bound(name), "the name of a column", symbols_);
    return column_named(columns, name, "this expression", symbols_);
  }
  Term unify(Term left, Term right) { return maker_.make("="_atom, {left, right}); }

  const Database* home_;
  GoalMaker& maker_;
  Symbols& symbols_;
};

}  // namespace

std::optional<Term> link_algebra(Term goal, const Database* home, GoalMaker& maker) {
  try {
    return Algebra(home, maker).goal(goal[0], goal[1]);
  } catch (const Unbound& unbound) {
    if (!maker.scope().is_called) return std::nullopt;
    throw Failure("a part of this expression is unbound",
                  unbound.position != kNowhere ? unbound.position : goal.position,
                  "Only the values in a condition may be.");
  }
}

}  // namespace dbcall
