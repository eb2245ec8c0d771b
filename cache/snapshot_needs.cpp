#include "cache/snapshot_needs.hpp"

#include <unordered_set>

#include "core/labels.hpp"
#include "frontend/arguments.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/linking/dictionary.hpp"
#include "sqlgen/translate.hpp"

namespace dbcall {
namespace {

bool ranges_over_tables(Term goal, const Resolver& resolver) {
  if (resolver.program().find(goal.key()) != nullptr) return false;
  if (is_named(goal, "row", 2, resolver.symbols()))
    return (goal[0].is(":"_atom, 2) ? goal[0][1] : goal[0]).is_variable();
  return dictionary_predicate(goal.key(), resolver.symbols()).has_value();
}

}  // namespace

void Needs::add(const Reach& reach) {
  for (const TableGoal& goal : reach.table_goals) add(goal);
  reads_dictionary_ |= reach.reads_dictionary;
}

void Needs::add_dictionary(Catalog& source) {
  if (!reads_dictionary_) return;
  for (const std::string& name : source.table_names()) add_whole(*source.describe(name));
}

void Needs::add_mentioned(std::vector<Term> terms, const Resolver& resolver) {
  std::unordered_set<Value> names;  // of what may become a table goal once it has more arguments
  while (!terms.empty()) {
    const Term term = terms.back();
    terms.pop_back();
    if (!term.is_callable()) continue;
    reads_dictionary_ |= ranges_over_tables(term, resolver);
    try {
      const auto goal = term.is_compound() ? resolver.table_goal(term) : std::nullopt;
      if (goal) add(*goal);
      if (goal) continue;
      if (!term.is_compound()) names.insert(term.head);
    } catch (const Stopped&) {
      throw;
    } catch (const Failure&) {
      names.insert(term.head);
    }
    terms.insert(terms.end(), term.arguments().begin(), term.arguments().end());
  }
  for (Catalog* source : resolver.catalogs()) {
    for (const std::string& name : source->table_names()) {
      const auto is_mentioned = [&](const std::string& text) { return names.contains(resolver.symbols().atom(text)); };
      try {
        if (is_mentioned(name) || is_mentioned(rule_name(name, {name}))) add_whole(*source->describe(name));
      } catch (const UnreadableTable&) {
        continue;  // an error only for a goal that goes on to call it
      }
    }
  }
}

void Needs::keep_widths_apart(std::span<const Term> terms, const Resolver& resolver) {
  if (whole_.size() == columns_.size()) return;
  const Symbols& symbols = resolver.symbols();
  std::set<std::pair<std::string_view, size_t>> taken;
  for (const auto& table : whole_) taken.emplace(table.second, columns_[table].size());
  for (const Predicate& predicate : resolver.program().predicates()) {
    const std::string_view name = symbols.text(predicate.key.name);
    taken.emplace(split_label(name).value_or(LabelledName{{}, name}).name, predicate.key.arity);
  }
  for (const Term term : terms) {
    for_each_part(term, [&](Term part) {
      if (part.is_compound() && !is_by_name(part)) taken.emplace(symbols.text(part.head), part.arity);
    });
  }
  for (Catalog* source : resolver.catalogs()) {
    const NameIndex names(tables(*source));
    std::vector<std::set<size_t>> widths(names.size());
    for (const auto& [name, width] : taken) {
      for (const size_t table : names.find(name)) widths[table].insert(width);
    }
    for (size_t i = 0; i < names.size(); ++i) {
      const TableRef table = source->describe(names.name(i));
      const std::set<std::string>& held = columns_[{source->name(), table->name}];
      for (size_t column = 0; column < table->columns.size() && widths[i].contains(held.size()); ++column)
        add(*table, column);
    }
  }
}

void Needs::add_whole(const Table& table) {
  whole_.emplace(table.catalog->name(), table.name);
  for (size_t column = 0; column < table.columns.size(); ++column) add(table, column);
}

void Needs::add(const TableGoal& goal) {
  const Table& table = *goal.table;
  columns_[{table.catalog->name(), table.name}];
  if (goal.by_position) add_whole(table);
  // The primary key gives the order of solutions.
  for (const size_t column : table.primary_key) add(table, column);
  for (const auto& argument : goal.arguments) add(table, argument.column);
  for (const auto& link : goal.links) {
    for (const size_t column : link.columns) add(table, column);
    for (const size_t column : link.target_columns) add(*link.target.table, column);
    add(link.target);
  }
}

void Needs::add(const Table& table, size_t column) {
  columns_[{table.catalog->name(), table.name}].insert(table.columns[column].name);
}

void Needs::add(const Needs& other) {
  for (const auto& [table, columns] : other.columns_) columns_[table].insert(columns.begin(), columns.end());
  whole_.insert(other.whole_.begin(), other.whole_.end());
  reads_dictionary_ |= other.reads_dictionary_;
}

std::vector<std::string> Needs::tables(const Catalog& source) const {
  std::vector<std::string> names;
  for (const auto& entry : columns_) {
    if (entry.first.first == source.name()) names.push_back(entry.first.second);
  }
  return names;
}

void Needs::copy(Source& source, SnapshotWriter& writer, Symbols& symbols, FetchCounts& counts) const {
  for (const std::string& name : tables(source)) {
    if (std::ranges::count(source.table_names(), name) == 0) continue;  // dropped since an earlier goal needed it
    op::Scan scan{source.describe(name), {}};
    const std::set<std::string>& wanted = columns_.at({source.name(), name});
    std::vector<size_t> columns;
    std::vector<Var> outputs;
    for (size_t column = 0; column < scan.table->columns.size(); ++column) {
      if (!wanted.contains(scan.table->columns[column].name)) continue;
      columns.push_back(column);
      outputs.push_back(static_cast<Var>(column));
      scan.cells.push_back({column, Value::variable(outputs.back())});
    }
    const Node node{scan};
    const auto cursor =
        source.open(translate({.node = node, .source = source, .outputs = outputs}, symbols).value().statement);
    ++counts.statements;
    counts.rows += writer.add(*scan.table, columns, *cursor);
  }
}

}  // namespace dbcall
