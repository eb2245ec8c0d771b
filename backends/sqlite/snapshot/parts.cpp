#include "backends/sqlite/snapshot/parts.hpp"

#include "backends/sqlite/connection.hpp"
#include "backends/sqlite/sql_text.hpp"

namespace dbcall::sqlite {

PartList::PartList(Connection& connection) : connection_(connection), taken_{"dbcall_sources"} {
  connection.execute("PRAGMA user_version = " + std::to_string(kSnapshotOfSeveralFormat) +
                     "; CREATE TABLE dbcall_sources (source TEXT NOT NULL, name TEXT, stored_as TEXT)");
}

StoredNames PartList::add(const std::string& source, const std::vector<std::string>& tables) {
  // A source of which nothing is needed is still a source.
  Query heading(connection_, "INSERT INTO dbcall_sources (source) VALUES (?1)");
  heading.bind(1, source);
  heading.step();
  StoredNames names;
  for (const std::string& table : tables) {
    std::string stored = table;
    while (!taken_.insert(fold_case(stored)).second) stored.insert(0, source + ":");
    Query entry(connection_, "INSERT INTO dbcall_sources VALUES (?1, ?2, ?3)");
    entry.bind(1, source);
    entry.bind(2, table);
    entry.bind(3, stored);
    entry.step();
    names[table] = stored;
  }
  return names;
}

std::vector<std::string> list_parts(Connection& connection) {
  std::vector<std::string> sources;
  if (connection.integer("PRAGMA application_id") != kSnapshotApplicationId ||
      connection.integer("PRAGMA user_version") != kSnapshotOfSeveralFormat) {
    return sources;
  }
  for (Query row(connection, "SELECT source FROM dbcall_sources WHERE name IS NULL ORDER BY rowid"); row.step();)
    sources.push_back(row.text(0));
  return sources;
}

StoredNames read_part(Connection& connection, const std::string& source) {
  StoredNames names;
  Query row(connection, "SELECT name, stored_as FROM dbcall_sources WHERE source = ?1 AND name IS NOT NULL");
  for (row.bind(1, source); row.step();) names[row.text(0)] = row.text(1);
  return names;
}

Table as_stored(Table table, const StoredNames& names) {
  table.name = names.at(table.name);
  std::erase_if(table.foreign_keys, [&](const ForeignKey& key) { return !names.contains(key.target); });
  for (ForeignKey& key : table.foreign_keys) key.target = names.at(key.target);
  return table;
}

Table as_named(Table stored, const StoredNames& names) {
  StoredNames reversed;
  for (const auto& entry : names) reversed[entry.second] = entry.first;
  stored.stored_name = stored.name;
  return as_stored(std::move(stored), reversed);
}

}  // namespace dbcall::sqlite
