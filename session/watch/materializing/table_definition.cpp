#include "session/watch/materializing/table_definition.hpp"

#include <fmt/core.h>

#include "backends/cached_source.hpp"

namespace dbcall::watching {
namespace {

constexpr std::string_view kMark = "dbcall materialized table, format ";
constexpr int kFormat = 1;

// The texts that a query about the table's definition gives. Its parameter names the table.
std::vector<std::string> ask_about(const Table& table, const char* in_sqlite, const char* in_postgres,
                                   Symbols& symbols) {
  auto& source = dynamic_cast<Source&>(*table.catalog);
  const bool is_sqlite = source.dialect() == DialectKind::Sqlite;
  const Value name = symbols.atom(is_sqlite ? table.name : qualified_name(table));
  const std::unique_ptr<Cursor> cursor = source.open({is_sqlite ? in_sqlite : in_postgres, {name}, 1, true});
  Relation rows(1);
  while (cursor->fetch(rows, kBatchRows)) continue;
  std::vector<std::string> texts;
  for (size_t row = 0; row < rows.size(); ++row) {
    if (rows[row][0].is_text()) texts.emplace_back(symbols.text(rows[row][0]));
  }
  return texts;
}

std::string create_table(const std::string& name, const TableDefinition& table, DialectKind dialect) {
  std::string columns;
  for (size_t i = 0; i < table.columns.size(); ++i) {
    const std::string_view type = sql_type(table.kinds[i], dialect);
    columns += fmt::format("{}{}{}{}", i > 0 ? ", " : "", quote_name(table.columns[i]), type.empty() ? "" : " ", type);
  }
  return fmt::format("CREATE TABLE {} (/* {}{} */ {})", name, kMark, kFormat, columns);
}

}  // namespace

bool is_made_by_dbcall(const Table& table, Symbols& symbols) {
  const std::vector<std::string> texts =
      ask_about(table, "SELECT sql FROM sqlite_master WHERE type = 'table' AND name = ?1",
                "SELECT pg_catalog.obj_description($1::text::regclass, 'pg_class')", symbols);
  const size_t at = texts.empty() ? std::string::npos : texts[0].find(kMark);
  if (at == std::string::npos) return false;
  const std::string rest = texts[0].substr(at + kMark.size());
  const std::string format = rest.substr(0, rest.find_first_not_of("0123456789"));
  if (format == std::to_string(kFormat)) return true;
  throw Failure(fmt::format("{}: the materialized table '{}' has format {}, and this dbcall knows only format {}",
                            source_subject(table.catalog->name()), table.name, format, kFormat),
                kNowhere, "Use a later dbcall, or drop the table.");
}

std::vector<std::string> sql_to_create(const TableDefinition& table, DialectKind dialect) {
  const std::string name = (table.schema.empty() ? "" : quote_name(table.schema) + '.') + quote_name(table.name);
  std::vector<std::string> statements{create_table(name, table, dialect)};
  if (dialect == DialectKind::Sqlite) {
    std::string columns;
    for (const std::string& column : table.columns) columns += (columns.empty() ? "" : ", ") + quote_name(column);
    statements.push_back(fmt::format("CREATE INDEX IF NOT EXISTS {} ON {} ({})",
                                     quote_name(table.name + "_dbcall_rows"), name, columns));
    return statements;
  }
  // A B-tree refuses long text, and any column may come to hold some.
  statements.push_back(
      fmt::format("CREATE INDEX ON {} USING hash ({})", name, quote_name(table.columns[table.indexed])));
  statements.push_back(fmt::format("COMMENT ON TABLE {} IS '{}{}'", name, kMark, kFormat));
  return statements;
}

std::string sql_to_drop(const Table& table) { return "DROP TABLE " + qualified_name(table); }

std::vector<std::string> sql_to_retype(const Table& table, const std::vector<ColumnKind>& kinds, Symbols& symbols) {
  const std::vector<std::string> referring =
      ask_about(table,
                "SELECT m.name FROM sqlite_master m, pragma_foreign_key_list(m.name) k "
                "WHERE m.type = 'table' AND k.\"table\" = ?1 COLLATE NOCASE",
                "SELECT conname::text FROM pg_catalog.pg_constraint WHERE confrelid = $1::text::regclass", symbols);
  if (!referring.empty()) return {};
  const DialectKind dialect = table.catalog->dialect();
  const std::string name = qualified_name(table);
  std::vector<std::string> statements{"DELETE FROM " + name};
  TableDefinition definition{table.schema, table.name, {}, kinds};
  for (size_t i = 0; i < kinds.size(); ++i) {
    const Column& column = table.columns[i];
    definition.columns.push_back(column.name);
    if (dialect == DialectKind::Sqlite || kinds[i] == kind_held_by(column.type)) continue;
    statements.push_back(fmt::format("ALTER TABLE {} ALTER COLUMN {} TYPE {} USING NULL", name, quote_name(column.name),
                                     sql_type(kinds[i], dialect)));
  }
  if (dialect == DialectKind::Postgres) return statements;
  // SQLite cannot alter a type, and drops a table's indexes and triggers with it.
  statements.insert(statements.end(), {sql_to_drop(table), create_table(name, definition, dialect)});
  for (std::string& dependent : ask_about(
           table, "SELECT sql FROM sqlite_master WHERE type IN ('index', 'trigger') AND tbl_name = ?1 COLLATE NOCASE",
           "", symbols))
    statements.push_back(std::move(dependent));
  return statements;
}

}  // namespace dbcall::watching
