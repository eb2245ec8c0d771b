#include "frontend/resolving/column_binder.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/ceilings.hpp"
#include "core/sequences.hpp"
#include "core/text.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/resolving/name_errors.hpp"

namespace dbcall {
namespace {

// `column:-5` is read as a clause.
bool lacks_space_after_colon(Term argument) { return argument.is(":-"_atom, 2); }

}  // namespace

ColumnBinder::ColumnBinder(TableRef table, SchemaIndex& index, Symbols& symbols, size_t depth)
    : table_(*table), columns_(index.columns(table)), index_(index), symbols_(symbols), depth_(depth) {
  result_.table = std::move(table);
}

TableGoal ColumnBinder::bind(Term goal) {
  result_.position = goal.position;
  result_.by_position = std::ranges::none_of(goal.arguments(), [](Term argument) {
    return has_column_operator(argument) || lacks_space_after_colon(argument);
  });
  if (result_.by_position) {
    bind_by_position(goal);
  } else {
    for (const Term argument : goal.arguments()) bind_by_name(argument);
  }
  return std::move(result_);
}

size_t ColumnBinder::count_named_columns(Term goal) const {
  return std::ranges::count_if(goal.arguments(), [&](Term argument) {
    return is_column_form(argument) && !columns_.find(text_of(argument[0])).empty();
  });
}

void ColumnBinder::bind_by_position(Term goal) {
  if (goal.arity != columns_.size()) {
    const std::string name = table_spelling(table_.name);
    throw Failure(fmt::format("the table {} has {}, but this goal has {}", name, counted(columns_.size(), "column"),
                              counted(goal.arity, "argument")),
                  goal.position,
                  columns_.size() == 0 ? ""
                                       : fmt::format("Its columns are {}. Give them all, or name some: {}({}: X).",
                                                     column_list(), name, column_spelling(0)));
  }
  for (size_t column = 0; column < goal.arity; ++column) bind_value(column, goal[column]);
}

void ColumnBinder::bind_by_name(Term argument) {
  if (!is_column_form(argument)) refuse_argument(argument);
  const size_t column = column_named(argument[0]);
  const Term value = argument[1];
  if (argument.head == ":"_atom || argument.head == "="_atom) return bind_value(column, value);
  const std::optional<Comparison> comparison =
      argument.head == "\\="_atom ? Comparison::Different : find_comparison(symbols_.text(argument.head));
  if (value.is_compound() && value.position != kNowhere) {
    check_not_date(column, value);
    if (!compares_arithmetically(argument)) refuse_compound(column, value);
  }
  result_.arguments.push_back({column, value, comparison});
}

// No cell holds a compound term. One that was built at run time just fails to unify; one that is written is a mistake.
void ColumnBinder::bind_value(size_t column, Term value) {
  if (value.is_compound()) {
    if (follow_key(column, value)) return;
    if (value.position != kNowhere && (!result_.by_position || is_function(value, symbols_))) {
      check_not_date(column, value);
      refuse_compound(column, value);
    }
  }
  result_.arguments.push_back({column, value, std::nullopt});
}

// The foreign key on the column that leads to the table of this goal. Null if there is none.
const ForeignKey* ColumnBinder::key_to(size_t column, Term target) const {
  const NameIndex& tables = index_.tables(*table_.catalog);
  const std::span<const size_t> named = tables.find(text_of(target));
  std::vector<const ForeignKey*> keys;
  for (const ForeignKey& key : table_.foreign_keys) {
    const auto is_target = [&](size_t table) { return tables.name(table) == key.target; };
    if (is_among(column, key.columns) && std::ranges::any_of(named, is_target)) keys.push_back(&key);
  }
  if (keys.empty()) return nullptr;

  // A key on this column alone is what the goal names; a longer one can be reached through its other columns.
  const ForeignKey& key = **std::ranges::min_element(keys, {}, [](const ForeignKey* k) { return k->columns.size(); });
  for (const ForeignKey* other : keys) {
    const bool is_same =
        other->columns == key.columns && other->target == key.target && other->target_columns == key.target_columns;
    if (is_same || (key.columns.size() == 1 && other->columns.size() > 1)) continue;
    throw Failure(fmt::format("{} is part of more than one foreign key to {}", column_spelling(column),
                              table_spelling(key.target)),
                  target.position, "Use another column of the key, or join the two goals on variables.");
  }
  return &key;
}

bool ColumnBinder::follow_key(size_t column, Term target) {
  Catalog& catalog = *table_.catalog;
  if (target.is(":"_atom, 2) && target[0].is_callable() && match_loosely(text_of(target[0]), catalog.name())) {
    target = target[1];
  }
  if (!target.is_compound()) return false;
  const ForeignKey* chosen = key_to(column, target);
  if (chosen == nullptr) return false;
  const ForeignKey& key = *chosen;
  if (depth_ == ceiling::kNestedForeignKeys) {
    throw Failure(fmt::format("a goal follows at most {} nested foreign keys", ceiling::kNestedForeignKeys),
                  target.position, "Split it into goals that share a variable.");
  }
  ColumnBinder binder(catalog.describe(key.target), index_, symbols_, depth_ + 1);
  TableGoal::Link link{key.columns, {}, binder.bind(target)};
  for (const std::string& name : key.target_columns) {
    const std::span<const size_t> found = binder.columns_.find(name);
    if (found.size() == 1) link.target_columns.push_back(found[0]);
  }
  if (link.target_columns.size() != link.columns.size()) {
    throw Failure(fmt::format("the foreign key on {} refers to columns that {} does not have", column_spelling(column),
                              table_spelling(key.target)),
                  target.position, "Join the two goals on a variable.");
  }
  result_.links.push_back(std::move(link));
  return true;
}

size_t ColumnBinder::column_named(Term name) const {
  const std::span<const size_t> found = columns_.find(text_of(name));
  if (found.size() == 1) return found[0];
  return dbcall::column_named(columns_, name, "the table " + table_spelling(table_.name), symbols_);
}

void ColumnBinder::check_not_date(size_t column, Term value) const {
  if (!looks_like_date(value) || is_numeric(table_.columns[column].type)) return;
  throw Failure("this date is read as arithmetic", value.position, "A date is text in quotes, such as '2024-03-01'.");
}

void ColumnBinder::refuse_argument(Term argument) const {
  if (lacks_space_after_colon(argument)) {
    throw Failure("`:-` here is not a colon and a minus sign", argument.position,
                  "Put a space after the colon, as in balance: -5.");
  }
  const std::string table = table_spelling(table_.name);
  if (!has_column_operator(argument)) {
    throw Failure(fmt::format("this goal on {} mixes column names with an argument by position", table),
                  argument.position, "Write each argument as column: Value, or as a test with = \\= < =< > or >=.");
  }
  const Term left = argument[0];
  if (left.is_variable()) {
    throw Failure("expected the name of a column, found a variable", left.position,
                  fmt::format("A name starts with a small letter, or is quoted. The columns of {} are {}.", table,
                              column_list()));
  }
  throw Failure("expected the name of a column", left.position,
                left.is(":"_atom, 2) ? "To read a column and test it, name it twice: price: P, price > 5."
                                     : "The column stands alone on the left of a test, as in price > 5.");
}

void ColumnBinder::refuse_compound(size_t column, Term value) const {
  const std::string name = column_spelling(column);
  if (is_function(value, symbols_)) {
    throw Failure("this expression is not evaluated, so no row can match it", value.position,
                  fmt::format("Compare with {0} =:= or {0} =\\=, or compute the value first with `is`.", name));
  }
  const auto key =
      std::ranges::find_if(table_.foreign_keys, [&](const ForeignKey& k) { return is_among(column, k.columns); });
  if (key != table_.foreign_keys.end() && value.head != kListCell) {
    const std::string target = table_spelling(key->target);
    throw Failure(fmt::format("no foreign key leads from {} to {} here", name, written(text_of(value), symbols_)),
                  value.position, fmt::format("It refers to {1}: write {0}: {1}(...).", name, target));
  }
  if (!index_.tables(*table_.catalog).find(text_of(value)).empty()) {
    throw Failure(fmt::format("the column {} of {} is not a foreign key", name, table_spelling(table_.name)),
                  value.position, "Join the two goals on a variable.");
  }
  throw Failure(fmt::format("the column {} cannot hold a compound term", name), value.position,
                value.head == kListCell
                    ? fmt::format("For one of several values, write {}: X and member(X, [...]).", name)
                    : "Text that is not a plain name needs quotes.");
}

std::string_view ColumnBinder::text_of(Term name) const { return column_text(name, symbols_); }

std::string ColumnBinder::table_spelling(const std::string& name) const {
  const NameIndex& tables = index_.tables(*table_.catalog);
  const std::span<const size_t> found = tables.find(name);
  return written(found.size() == 1 ? tables.spelling(found[0]) : name, symbols_);
}

std::string ColumnBinder::column_spelling(size_t column) const { return written(columns_.spelling(column), symbols_); }

std::string ColumnBinder::column_list() const { return name_list(columns_, symbols_); }

}  // namespace dbcall
