#include "cache/snapshot.hpp"

#include "sqlgen/translate.hpp"

namespace dbcall {

void Needs::add(const Reach& reach, const std::vector<Catalog*>& sources) {
  for (const TableGoal& goal : reach.table_goals) add(goal);
  if (!reach.calls_unknown) return;
  for (Catalog* source : sources) {
    for (const std::string& name : source->table_names()) {
      const TableRef table = source->describe(name);
      for (size_t column = 0; column < table->columns.size(); ++column) add(*table, column);
    }
  }
}

void Needs::add(const TableGoal& goal) {
  const Table& table = *goal.table;
  columns_[{table.catalog->name(), table.name}];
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
}

bool Needs::covers(const Needs& other) const {
  return std::ranges::all_of(other.columns_, [&](const auto& wanted) {
    const auto held = columns_.find(wanted.first);
    return held != columns_.end() && std::ranges::includes(held->second, wanted.second);
  });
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
