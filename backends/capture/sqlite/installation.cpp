#include "backends/capture/sqlite/installation.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "backends/cached_source.hpp"
#include "backends/capture/sqlite/triggers.hpp"
#include "backends/capture/stored.hpp"
#include "backends/sqlite/sql_text.hpp"

namespace dbcall::capture {
namespace {

using sqlite::Query;

constexpr size_t kSqliteTables = 4;

std::vector<std::string> log_tables(sqlite::Connection& connection) {
  std::vector<std::string> names;
  Query row(connection, R"(SELECT name, sql FROM sqlite_master WHERE type <> 'trigger' AND name COLLATE NOCASE IN
                           ('dbcall_captured', 'dbcall_changes', 'dbcall_displaced', 'dbcall_readers'))");
  while (row.step()) {
    check_format(connection.names().subject, row.text(0), row.text(1));
    names.push_back(row.text(0));
  }
  return names;
}

// Of one table, or of all. Returns their names.
std::vector<std::string> drop_triggers(sqlite::Connection& connection, const std::optional<std::string>& table) {
  std::vector<std::string> names;
  {
    Query row(connection, R"(SELECT name FROM sqlite_master WHERE type = 'trigger' AND instr(sql, 'dbcall_displaced')
                             AND (?1 IS NULL OR tbl_name = ?1 COLLATE NOCASE))");
    if (table) row.bind(1, *table);
    while (row.step()) {
      if (trigger_number(row.text(0))) names.push_back(row.text(0));
    }
  }
  for (const std::string& name : names) connection.execute("DROP TRIGGER " + quote_name(name));
  return names;
}

// All that the triggers rely on: the table, its unique indexes, themselves, and being the first to fire, which the
// newest trigger is. It is empty if there are none of them.
std::string shape_of(sqlite::Connection& connection, const std::string& table) {
  Query row(connection, "SELECT type, name, sql FROM sqlite_master WHERE tbl_name = ?1 COLLATE NOCASE ORDER BY rowid");
  row.bind(1, table);
  std::vector<std::string> definitions;
  bool has_ours = false;
  while (row.step()) {
    const std::string type = row.text(0);
    has_ours = has_ours || (type == "trigger" && trigger_number(row.text(1)));
    const bool is_key = sqlite::fold_case(row.text(2)).starts_with("create unique");
    if (type == "table" || is_key || (type == "trigger" && has_ours)) definitions.push_back(row.text(2));
  }
  std::ranges::sort(definitions);  // VACUUM reorders them
  return has_ours ? digest_of(fmt::to_string(fmt::join(definitions, ";"))) : "";
}

void widen(sqlite::Connection& connection, const std::string& table, size_t width) {
  const int64_t cells =
      connection.integer("SELECT count(*) FROM pragma_table_info('" + table + "') WHERE name GLOB 'c[0-9]*'");
  for (auto cell = static_cast<size_t>(cells) + 1; cell <= width; ++cell) {
    connection.execute(fmt::format("ALTER TABLE {} ADD COLUMN c{}", table, cell));
  }
}

}  // namespace

Installed installed_in(sqlite::Connection& connection) {
  const size_t found = log_tables(connection).size();
  if (found < kSqliteTables) return found == 0 ? Installed::Nothing : Installed::Part;
  const bool was_emptied = connection.integer("SELECT count(*) FROM dbcall_changes WHERE id = 0") == 0;
  return was_emptied ? Installed::Part : Installed::All;
}

// No AUTOINCREMENT, since sqlite_sequence could never be dropped.
void install_tables(sqlite::Connection& connection) {
  connection.execute(fmt::format(R"(
CREATE TABLE dbcall_captured (/* {0} */ number INTEGER PRIMARY KEY, name TEXT, shape TEXT);
CREATE TABLE dbcall_changes (/* {0} */ id INTEGER PRIMARY KEY, captured INTEGER, operation INTEGER);
CREATE TABLE dbcall_displaced (/* {0} */ captured INTEGER, cause, victim);
CREATE INDEX dbcall_displaced_by_cause ON dbcall_displaced (captured, cause);
CREATE INDEX dbcall_displaced_by_victim ON dbcall_displaced (captured, victim);
CREATE TABLE dbcall_readers (/* {0} */ name TEXT PRIMARY KEY, owner TEXT, lasts INTEGER, seen INTEGER, captured TEXT, place INTEGER);
INSERT INTO dbcall_changes VALUES (0, 0, 0))",
                                 kFormatMark));
}

std::vector<std::string> remove_installed(sqlite::Connection& connection) {
  const std::vector<std::string> tables = log_tables(connection);
  std::vector<std::string> lines;
  for (const std::string& name : drop_triggers(connection, std::nullopt)) lines.push_back("trigger " + name);
  for (const std::string& name : tables) {
    connection.execute("DROP TABLE " + quote_name(name));
    lines.push_back("table " + name);
  }
  return lines;
}

std::optional<int64_t> captured_number(sqlite::Connection& connection, const std::string& table) {
  Query row(connection, "SELECT number FROM dbcall_captured WHERE name = ?1 AND shape = ?2");
  row.bind(1, table);
  row.bind(2, shape_of(connection, table));
  return row.step() ? std::optional(row.integer(0)) : std::nullopt;
}

std::optional<int64_t> start_capturing(sqlite::Connection& connection, const Table& table) {
  // Triggers stay with a table that is renamed, and keep their number.
  int64_t number = connection.integer("SELECT max(number) FROM dbcall_captured") + 1;
  for (Query row(connection, "SELECT name FROM sqlite_master WHERE type = 'trigger'"); row.step();) {
    number = std::max(number, trigger_number(row.text(0)).value_or(0) + 1);
  }
  drop_triggers(connection, table.name);
  const std::string triggers = trigger_definitions(connection, table, number);
  if (triggers.empty()) return std::nullopt;
  widen(connection, "dbcall_changes", table.columns.size());
  widen(connection, "dbcall_displaced", table.columns.size());
  connection.execute(triggers);
  connection.execute(
      fmt::format("DELETE FROM dbcall_captured WHERE name = {0}; "
                  "INSERT INTO dbcall_captured VALUES ({1}, {0}, '{2}')",
                  quote_text(table.name), number, shape_of(connection, table.name)));
  return number;
}

}  // namespace dbcall::capture
