#include "backends/sqlite/catalog.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "backends/names.hpp"
#include "backends/sqlite/compound_view.hpp"
#include "backends/sqlite/sql_text.hpp"

namespace dbcall::sqlite {
namespace {

constexpr int64_t kMostRowsCounted = 10'000;
constexpr double kAssumedViewRows = 1000;

enum class Kind : uint8_t { Table, View, VirtualTable };

struct Entry {
  std::string name;
  Kind kind = Kind::Table;
  std::string sql;
};

constexpr const char* kSelectEntries = "SELECT name, type = 'view', rootpage, sql FROM sqlite_master";

Entry read_entry(const Query& row) {
  const Kind stored = row.integer(2) == 0 ? Kind::VirtualTable : Kind::Table;
  return {row.text(0), row.integer(1) != 0 ? Kind::View : stored, row.text(3)};
}

std::optional<Entry> entry_where_last_seen(Connection& connection, const std::string& name) {
  const auto row = connection.catalog_rows.find(fold_case(name));
  if (row == connection.catalog_rows.end()) return std::nullopt;
  Query query(connection, std::string(kSelectEntries) +
                              " WHERE rowid = ?2 AND name = ?1 COLLATE NOCASE AND type IN ('table', 'view')");
  query.bind(1, name);
  query.bind(2, std::to_string(row->second));
  return query.step() ? std::optional(read_entry(query)) : std::nullopt;
}

// Ignores case, as SQLite does. sqlite_master has no index, so a search for each table would be quadratic.
std::optional<Entry> find_entry(Connection& connection, const std::string& name) {
  if (std::optional<Entry> entry = entry_where_last_seen(connection, name)) return entry;
  connection.catalog_rows.clear();
  for (Query row(connection, "SELECT name, rowid FROM sqlite_master WHERE type IN ('table', 'view')"); row.step();)
    connection.catalog_rows.emplace(fold_case(row.text(0)), row.integer(1));
  return entry_where_last_seen(connection, name);
}

std::string pragma(const char* name, const std::string& argument) {
  return std::string("PRAGMA main.") + name + "(" + quote_name(argument) + ")";
}

std::optional<size_t> find_column(const Table& table, const std::string& name) {
  for (size_t i = 0; i < table.columns.size(); ++i) {
    if (sqlite3_stricmp(table.columns[i].name.c_str(), name.c_str()) == 0) return i;
  }
  return std::nullopt;
}

// The columns and the primary key, as far as all kinds of table are alike. `strict` marks the columns that are not
// generated, since those are all that a STRICT table checks.
Table read_columns(Connection& connection, const std::string& name) {
  enum Field : uint8_t { Name = 1, Type = 2, NotNull = 3, KeyPlace = 5, Hidden = 6 };
  Table table;
  table.name = name;
  std::map<int64_t, size_t> key;
  for (Query row(connection, pragma("table_xinfo", name)); row.step();) {
    if (row.integer(Hidden) == 1) continue;
    if (row.integer(KeyPlace) > 0) key[row.integer(KeyPlace)] = table.columns.size();
    table.columns.push_back({.name = row.text(Name),
                             .declared_type = row.text(Type),
                             .type = type_of(row.text(Type)),
                             .nullable = row.integer(NotNull) == 0,
                             .strict = row.integer(Hidden) == 0});
  }
  for (const auto& entry : key) table.primary_key.push_back(entry.second);
  return table;
}

// Old views often write text in double quotes. Only a database that needs it gets that reading.
Table read_view_columns(Connection& connection, const std::string& name) {
  try {
    return read_columns(connection, name);
  } catch (const Error& error) {
    if (error.primary_code() != SQLITE_ERROR) throw;
  }
  connection.allow_quoted_text(true);
  try {
    return read_columns(connection, name);
  } catch (const Error& error) {
    if (error.primary_code() != SQLITE_ERROR) throw;
    throw UnreadableTable(std::string(error.what()) + ", in the definition of '" + name + "'");
  }
}

bool is_volatile(const Entry& entry, const std::vector<Token>& tokens) {
  return entry.kind == Kind::VirtualTable || uses_clock_or_chance(tokens);
}

// These give an affinity to a column that has no declared type.
bool has_casts(const Entry& /*entry*/, const std::vector<Token>& tokens) {
  return std::ranges::any_of(tokens,
                             [](const Token& token) { return token.text == "cast" || token.text == "collate"; });
}

// Whether the entry, or one that it uses, passes. Any name in a view's text is taken as a use of the table of that
// name.
template <class Test>
bool reaches(Connection& connection, const Entry& start, const Test& passes) {
  std::map<std::string, Entry> unvisited;
  for (Query row(connection, std::string(kSelectEntries) + " WHERE type IN ('table', 'view') AND rootpage = 0");
       row.step();) {
    unvisited.emplace(fold_case(row.text(0)), read_entry(row));
  }
  for (std::vector<Entry> pending = {start}; !pending.empty();) {
    const Entry entry = std::move(pending.back());
    pending.pop_back();
    const std::vector<Token> tokens = tokenize(entry.sql);
    if (passes(entry, tokens)) return true;
    for (const Token& token : tokens) {
      if (auto used = unvisited.extract(token.text)) pending.push_back(std::move(used.mapped()));
    }
  }
  return false;
}

void read_storage(Connection& connection, const Entry& entry, Table& table) {
  const bool is_strict = has_table_option(tokenize(entry.sql), "strict");
  for (Column& column : table.columns) {
    const bool takes_any = is_strict && column.type == ColumnType::Untyped;
    column.affinity = takes_any ? Affinity::None : affinity_of(column.declared_type);
    column.strict = column.strict && is_strict && !takes_any;
    column.exact_equality = collation_of(connection, table, column) == "binary";
  }
}

void read_indexes(Connection& connection, Table& table) {
  enum Field : uint8_t { Name = 1, Unique = 2, Origin = 3, Partial = 4 };
  if (!table.primary_key.empty()) table.keys.push_back(table.primary_key);
  bool key_is_rowid = table.primary_key.size() == 1;
  for (Query index(connection, pragma("index_list", table.name)); index.step();) {
    if (index.text(Origin) == "pk") key_is_rowid = false;
    if (index.integer(Partial) != 0) continue;
    std::vector<size_t> columns;
    bool has_expression = false;
    for (Query part(connection, pragma("index_info", index.text(Name))); !has_expression && part.step();) {
      has_expression = part.integer(1) < 0;
      if (!has_expression) columns.push_back(static_cast<size_t>(part.integer(1)));
    }
    if (columns.empty()) continue;
    // A statement that names an unknown collation, even by default, is refused.
    Column& first = table.columns.at(columns[0]);
    first.indexed = first.exact_equality || is_built_in(collation_of(connection, table, first));
    const bool is_known = std::ranges::find(table.keys, columns) != table.keys.end();
    if (index.integer(Unique) != 0 && !has_expression && !is_known) table.keys.push_back(std::move(columns));
  }
  if (key_is_rowid) {
    Column& rowid = table.columns[table.primary_key[0]];
    rowid.nullable = false;
    rowid.strict = rowid.indexed = true;
  }
}

// SQLite accepts a foreign key to a table or columns that do not exist; such a key is left out.
bool resolve_target(Connection& connection, ForeignKey& key) {
  const auto entry = find_entry(connection, key.target);
  if (!entry || entry->kind != Kind::Table) return false;
  const Table target = read_columns(connection, entry->name);
  std::vector<size_t> columns = key.target_columns.empty() ? target.primary_key : std::vector<size_t>();
  for (const std::string& name : key.target_columns) {
    if (const auto column = find_column(target, name)) columns.push_back(*column);
  }
  key.target = target.name;
  key.target_columns.clear();
  for (const size_t column : columns) key.target_columns.push_back(target.columns[column].name);
  return columns.size() == key.columns.size();
}

void read_foreign_keys(Connection& connection, Table& table) {
  enum Field : uint8_t { Id = 0, Target = 2, From = 3, To = 4 };
  std::map<int64_t, ForeignKey, std::greater<>> keys;  // SQLite numbers them from the last declared
  for (Query row(connection, pragma("foreign_key_list", table.name)); row.step();) {
    ForeignKey& key = keys[row.integer(Id)];
    key.target = row.text(Target);
    if (const auto column = find_column(table, row.text(From))) key.columns.push_back(*column);
    if (!row.is_null(To)) key.target_columns.push_back(row.text(To));
  }
  for (auto& entry : keys) {
    if (resolve_target(connection, entry.second)) table.foreign_keys.push_back(std::move(entry.second));
  }
}

bool has_rowid(const Entry& entry) {
  return entry.kind != Kind::View && !has_table_option(tokenize(entry.sql), "rowid");
}

std::string row_id_of(const Entry& entry, const Table& table) {
  for (const char* name : {"_rowid_", "rowid", "oid"}) {
    if (!find_column(table, name)) return has_rowid(entry) ? name : "";
  }
  return "";
}

int64_t analyzed_rows(Connection& connection, const Table& table) {
  if (!find_entry(connection, "sqlite_stat1")) return 0;
  Query query(connection, "SELECT max(CAST(stat AS INTEGER)) FROM sqlite_stat1 WHERE tbl = ?1");
  query.bind(1, table.sql_name());
  return query.step() ? query.integer(0) : 0;
}

}  // namespace

std::vector<std::string> list_tables(Connection& connection) {
  std::vector<std::string> names;
  Query row(connection, R"(SELECT name FROM sqlite_master
                           WHERE type IN ('table', 'view') AND name NOT LIKE 'sqlite\_%' ESCAPE '\')");
  while (row.step()) names.push_back(row.text(0));
  std::ranges::sort(names);
  return names;
}

std::optional<Table> describe_table(Connection& connection, const std::string& name) {
  const auto entry = find_entry(connection, name);
  if (!entry || entry->name != name) return std::nullopt;
  if (entry->kind == Kind::Table) {
    Table table = read_columns(connection, name);
    table.row_id = row_id_of(*entry, table);
    read_storage(connection, *entry, table);
    read_indexes(connection, table);
    read_foreign_keys(connection, table);
    return table;
  }
  Table table = read_view_columns(connection, name);
  table.row_id = row_id_of(*entry, table);
  table.is_view = entry->kind == Kind::View;
  table.is_volatile = reaches(connection, *entry, is_volatile);
  // Where the branches of a compound differ in affinity, statements read the view without any.
  const bool casts = reaches(connection, *entry, has_casts);
  const bool mixed = reaches(connection, *entry, [&](const Entry& used, const std::vector<Token>& /*tokens*/) {
    return used.kind == Kind::View && may_mix_affinities(connection, used.sql, casts);
  });
  table.primary_key.clear();
  for (Column& column : table.columns) {
    column.nullable = true;
    column.strict = false;
    if (mixed) column.affinity = Affinity::None;
  }
  return table;
}

std::set<std::string> names_used_by(Connection& connection, const std::string& view) {
  std::set<std::string> names;
  const auto collect = [&](const Entry& /*entry*/, const std::vector<Token>& tokens) {
    for (const Token& token : tokens) names.insert(token.text);
    return false;
  };
  if (const auto entry = find_entry(connection, view)) reaches(connection, *entry, collect);
  return names;
}

std::string collation_of(Connection& connection, const Table& table, const Column& column) {
  const char* name = nullptr;
  connection.check(sqlite3_table_column_metadata(connection.handle(), "main", table.name.c_str(), column.name.c_str(),
                                                 nullptr, &name, nullptr, nullptr, nullptr));
  return fold_case(name);
}

bool is_built_in(std::string_view collation) {
  return collation == "binary" || collation == "nocase" || collation == "rtrim";
}

bool has_rowid(Connection& connection, const std::string& table) {
  const auto entry = find_entry(connection, table);
  return entry && has_rowid(*entry);
}

double estimate_rows(Connection& connection, const Table& table) {
  // Even the first row of a view can cost as much as all of them.
  if (table.is_view) return kAssumedViewRows;
  const std::string from = " FROM " + qualified_name(table);
  const int64_t counted =
      connection.integer("SELECT count(*) FROM (SELECT 1" + from + " LIMIT " + std::to_string(kMostRowsCounted) + ")");
  if (counted < kMostRowsCounted) return static_cast<double>(counted);
  if (const int64_t analyzed = analyzed_rows(connection, table); analyzed >= counted) {
    return static_cast<double>(analyzed);
  }
  // Rowids may be sparse, but a row takes several bytes of the file.
  const double most = static_cast<double>(connection.integer("PRAGMA main.page_count")) *
                      static_cast<double>(connection.integer("PRAGMA main.page_size")) / 8;
  double span = most / 8;
  if (!table.is_volatile && !table.row_id.empty()) {
    span = static_cast<double>(
        connection.integer(fmt::format("SELECT (SELECT max({0}){1}) - (SELECT min({0}){1}) + 1", table.row_id, from)));
  }
  return std::max(static_cast<double>(counted), std::min(span, most));
}

}  // namespace dbcall::sqlite
