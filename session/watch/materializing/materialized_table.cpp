#include "session/watch/materializing/materialized_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "backends/own_tables.hpp"
#include "core/labels.hpp"
#include "core/sequences.hpp"
#include "engine/active/queries/matching_rows.hpp"
#include "frontend/linking/linker.hpp"
#include "frontend/resolving/materialized.hpp"
#include "frontend/resolving/name_errors.hpp"
#include "frontend/syntax/writer.hpp"
#include "session/watch/materializing/table_differences.hpp"

namespace dbcall::watching {
namespace {

Source& source_named(const Materialization& directive, GoalContext& context) {
  const Resolver& resolver = context.resolver();
  if (!directive.source) {
    context.require_sources();
    if (resolver.catalogs().size() == 1) return dynamic_cast<Source&>(*resolver.catalogs()[0]);
    throw Failure("materialize needs a source for its table", directive.position,
                  resolver.catalogs().empty() ? "Name one with --db." : "Write Source:Table, such as warehouse:stock.");
  }
  const Databases& databases = resolver.linker().databases();
  const Database* database = databases.find(*directive.source);
  if (database != nullptr) databases.require(*database, directive.position);
  if (database != nullptr && database->catalog != nullptr) return dynamic_cast<Source&>(*database->catalog);
  std::vector<std::string> names(resolver.catalogs().size());
  std::ranges::transform(resolver.catalogs(), names.begin(), &Catalog::name);
  throw Failure(unknown_source(Term::leaf(*directive.source, directive.position), names, resolver.symbols()));
}

// With a label that no rule has, the indicator means a table of that source.
Query open_goal(const Materialization& directive, const Program& program, TermArena& arena, Symbols& symbols) {
  const PredicateKey key = directive.predicate;
  std::vector<Term> arguments;
  std::vector<std::string_view> names;
  for (uint32_t i = 0; i < key.arity; ++i) {
    arguments.push_back(Term::variable(i, directive.position));
    names.push_back(symbols.text(symbols.atom(fmt::format("Column{}", i + 1))));
  }
  Term goal = arena.make(key.name, arguments, directive.position);
  if (const auto parts = split_label(symbols.text(key.name)); parts && program.find(key) == nullptr) {
    goal.head = symbols.atom(parts->name);
    const Term label = Term::leaf(symbols.atom(parts->label), directive.position);
    goal = arena.make(":"_atom, {label, goal}, directive.position);
  }
  return {goal, names};
}

// The variable that a clause's head has there, as a column's name: ShopName is shop_name.
std::string name_of_argument(const Predicate& predicate, size_t argument) {
  for (const Clause& clause : predicate.clauses) {
    const Term term = clause.head[argument];
    if (!term.is_variable() || term.head.index() >= clause.variable_names.size()) continue;
    const std::string name(clause.variable_names[term.head.index()]);
    if (!name.starts_with('_')) return rule_name(name, {name});
  }
  return {};
}

size_t most_varied_column(const Relation& rows) {
  constexpr size_t kSample = 100'000;
  std::vector<size_t> counts;
  for (size_t column = 0; column < rows.width(); ++column) {
    RowSet values(1);
    for (size_t row = 0; row < rows.size(); row += 1 + rows.size() / kSample)
      values.insert(rows[row].subspan(column, 1));
    counts.push_back(values.size());
  }
  return std::ranges::max_element(counts) - counts.begin();
}

bool fits(ColumnKind kind, const Column& column) {
  return joined(kind_held_by(column.type), kind) == kind_held_by(column.type);
}

bool reads(const TableGoal& goal, const TableRef& table) {
  return Base{goal.table} == Base{table} ||
         std::ranges::any_of(goal.links, [&](const TableGoal::Link& link) { return reads(link.target, table); });
}

}  // namespace

MaterializedTable::MaterializedTable(const Materialization& directive, Workspace& workspace, GoalContext& context)
    : directive_(directive),
      workspace_(&workspace),
      source_(&source_named(directive, context)),
      query_(open_goal(directive, workspace.program, *arena_, workspace.symbols)) {
  if (directive.predicate.arity == 0) fail("it has no argument to make a column of", "");
  if (is_own_table(workspace.symbols.text(directive.table)))
    fail("dbcall keeps that name for itself", "Choose another.");
  if (workspace.options.access != Access::ReadOnly && source_->writer() == nullptr)
    fail("that source cannot be written", "Choose an SQLite or a PostgreSQL database.");
  const TableRef table = find();
  if (!table) return;
  if (table->is_view) fail("that is a view", "Choose another name.");
  places_in(*table);
}

void MaterializedTable::fail(const std::string& message, const std::string& hint) const {
  throw Failure(fmt::format("cannot materialize {} as {}: {}", write_key(directive_.predicate, workspace_->symbols),
                            text(), message),
                directive_.position, hint);
}

std::string MaterializedTable::text() const {
  return written(source_->name(), workspace_->symbols) + ":" + write_constant(directive_.table, workspace_->symbols);
}

std::vector<uint32_t> MaterializedTable::outputs() const { return first_numbers<uint32_t>(directive_.predicate.arity); }

TableRef MaterializedTable::find() const {
  const NameIndex names(source_->table_names());
  const std::span<const size_t> found = names.find(workspace_->symbols.text(directive_.table));
  if (found.size() > 1) fail("several tables match that name", "Spell it exactly, in quotes.");
  return found.empty() ? nullptr : source_->describe(names.name(found[0]));
}

std::vector<std::string> MaterializedTable::column_names(GoalContext& context) const {
  const PredicateKey key = directive_.predicate;
  const ColumnNames* declared = workspace_->program.columns(key.name);
  if (declared != nullptr && declared->names.size() == key.arity) return declared->names;
  const Predicate* predicate = workspace_->program.find(key);
  const std::optional<TableGoal> copied = context.resolver().plain_table_goal(query_.goal);
  std::vector<std::string> names;
  for (size_t i = 0; i < key.arity; ++i) {
    std::string name = copied                 ? copied->table->columns[i].name
                       : predicate != nullptr ? name_of_argument(*predicate, i)
                                              : "";
    if (name.empty()) name = fmt::format("column{}", i + 1);
    while (!NameIndex(names).find(name).empty()) name += fmt::format("_{}", i + 1);
    names.push_back(std::move(name));
  }
  return names;
}

std::vector<size_t> MaterializedTable::places_in(const Table& table) const {
  const size_t arity = directive_.predicate.arity;
  if (const ColumnNames* declared = workspace_->program.columns(directive_.predicate.name)) {
    std::vector<std::string> names(table.columns.size());
    std::ranges::transform(table.columns, names.begin(), &Column::name);
    const NameIndex columns(std::move(names));
    std::vector<size_t> places;
    for (const std::string& name : declared->names) {
      if (const std::span<const size_t> found = columns.find(name); found.size() == 1) places.push_back(found[0]);
    }
    if (declared->names.size() == arity && std::set(places.begin(), places.end()).size() == arity) return places;
  }
  if (table.columns.size() == arity) return first_columns(arity);
  fail(fmt::format("the table has {} column{}", table.columns.size(), table.columns.size() == 1 ? "" : "s"),
       "Name the ones to fill with columns/2, or drop the table.");
}

std::vector<ColumnKind> MaterializedTable::kinds_of(const Relation& rows) const {
  for (size_t row = 0; row < rows.size(); ++row) {
    const auto odd = std::ranges::find_if_not(rows[row], &Value::is_scalar);
    if (odd == rows[row].end()) continue;
    const auto argument = odd - rows[row].begin() + 1;
    if (odd->is_variable())
      fail(fmt::format("an answer leaves argument {} unbound", argument), "Bind it, if only to null.");
    fail(fmt::format("argument {} is {}, which no column can hold", argument,
                     Cell(odd->bits(), workspace_->cells).text()),
         "Turn it into text, as with format(atom(Text), '~q', [Term]).");
  }
  std::vector<ColumnKind> kinds = kinds_in(rows, workspace_->symbols);
  const auto mixed = std::ranges::find(kinds, ColumnKind::Mixed);
  if (mixed != kinds.end() && source_->dialect() == DialectKind::Postgres) {
    fail(fmt::format("argument {} holds both numbers and text, which no type of PostgreSQL does",
                     mixed - kinds.begin() + 1),
         "Turn the numbers into text, or give them a column of their own.");
  }
  return kinds;
}

// A table that someone else made, or added to, stays as it is: its writer then refuses the value.
bool MaterializedTable::needs_other_types(const Table& table, const std::vector<ColumnKind>& kinds) const {
  const std::vector<size_t> places = places_in(table);
  const auto holds = [&](ColumnKind kind, size_t place) { return fits(kind, table.columns[place]); };
  return !std::ranges::equal(kinds, places, holds) && table.columns.size() == places.size() &&
         is_made_by_dbcall(table, workspace_->symbols);
}

void MaterializedTable::define(const std::vector<std::string>& statements, Transaction& transaction,
                               GoalContext& context) {
  for (const std::string& sql : statements) transaction.execute(*source_, {sql, {}});
  context.definitions_changed();
}

void MaterializedTable::reserve(Transaction& transaction, GoalContext& context) {
  const TableDefinition definition{workspace_->sources.schema_of(*source_),
                                   std::string(workspace_->symbols.text(directive_.table)), column_names(context),
                                   std::vector<ColumnKind>(directive_.predicate.arity)};
  define(sql_to_create(definition, source_->dialect()), transaction, context);
  is_reserved_ = true;
}

void MaterializedTable::create(const Relation& rows, Transaction& transaction, GoalContext& context) {
  TableDefinition definition{workspace_->sources.schema_of(*source_),
                             std::string(workspace_->symbols.text(directive_.table)), column_names(context),
                             kinds_of(rows), most_varied_column(rows)};
  // Prices that all happen to be whole today will not stay so.
  const std::vector<ColumnKind> expected = expected_kinds(context.linked(query_), outputs(), context);
  for (size_t i = 0; i < expected.size(); ++i) {
    const ColumnKind both = joined(definition.kinds[i], expected[i]);
    if (both != ColumnKind::Mixed) definition.kinds[i] = both;
  }
  std::vector<std::string> statements = sql_to_create(definition, source_->dialect());
  if (const TableRef reserved = find()) statements.insert(statements.begin(), sql_to_drop(*reserved));
  define(statements, transaction, context);
}

void MaterializedTable::retype(const Table& table, const Relation& rows, Transaction& transaction,
                               GoalContext& context) {
  const std::vector<ColumnKind> needed = kinds_of(rows);
  const std::vector<size_t> places = places_in(table);
  std::vector<ColumnKind> kinds(places.size());
  for (size_t i = 0; i < places.size(); ++i) {
    const Column& column = table.columns[places[i]];
    kinds[places[i]] = fits(needed[i], column) ? kind_held_by(column.type) : needed[i];
  }
  define(sql_to_retype(table, kinds, workspace_->symbols), transaction, context);
}

void MaterializedTable::write(const Relation& rows, Transaction& transaction, GoalContext& context) {
  TableRef table = find();
  if (!table || std::exchange(is_reserved_, false)) {
    create(rows, transaction, context);
  } else if (const std::vector<ColumnKind> kinds = kinds_of(rows);
             is_made_by_dbcall(*table, workspace_->symbols) && needs_other_types(*table, kinds)) {
    retype(*table, rows, transaction, context);
  }
  table = find();
  if (!table) fail("the source keeps the table under another name", "Choose a shorter one.");
  const std::vector<size_t> places = places_in(*table);
  const Base base{table};
  const RowChanges changes = differences(project(rows_matching(base, {}, one_empty_row(), context), places), rows);
  transaction.write_unseen(updates_for(changes, table, places, directive_.position));
}

bool MaterializedTable::amend(const RowChanges& changes, Transaction& transaction) {
  const TableRef table = find();
  if (!table || needs_other_types(*table, kinds_of(*changes.inserted))) return false;
  transaction.write_unseen(updates_for(changes, table, places_in(*table), directive_.position));
  return true;
}

std::vector<MaterializedTable> materialized_tables(Workspace& workspace, GoalContext& context) {
  std::vector<MaterializedTable> tables;
  for (const Materialization& directive : workspace.program.reactions().materializations) {
    const MaterializedTable& table = tables.emplace_back(directive, workspace, context);
    const Materialization* first = materialization_of(table.source(), workspace.symbols.text(directive.table),
                                                      workspace.program, workspace.symbols);
    if (first == &directive) continue;
    throw Failure(fmt::format("the table {} is already materialized from {}", table.text(),
                              write_key(first->predicate, workspace.symbols)),
                  directive.position, "Give each directive a table of its own.");
  }
  return tables;
}

void sort_by_reading(std::vector<MaterializedTable>& tables, GoalContext& context) {
  // The first of those from `first` on that it reads.
  const auto input_of = [&](const MaterializedTable& reader, auto first) {
    const Reach reach = context.checked_reach(context.linked(reader.query()));
    return std::find_if(first, tables.end(), [&](const MaterializedTable& other) {
      const TableRef table = other.find();
      return table && std::ranges::any_of(reach.table_goals, [&](const TableGoal& goal) { return reads(goal, table); });
    });
  };
  for (auto first = tables.begin(); first != tables.end(); ++first) {
    auto next = first;
    // A walk that is longer than the list has entered a circle.
    for (size_t steps = 0; input_of(*next, first) != tables.end(); ++steps) {
      const auto input = input_of(*next, first);
      if (steps > tables.size()) {
        throw Failure(fmt::format("{} reads {}, so it would be made from its own table",
                                  write_key(next->directive().predicate, context.runtime().symbols), input->text()),
                      next->directive().position, "Call the predicate in place of its table, or choose another table.");
      }
      next = input;
    }
    std::rotate(first, next, next + 1);
  }
}

}  // namespace dbcall::watching
