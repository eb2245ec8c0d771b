#include "session/describing/schema_listing.hpp"

#include <algorithm>
#include <map>

#include "backends/source.hpp"
#include "frontend/resolving/schema_index.hpp"
#include "frontend/syntax/writer.hpp"
#include "metaeval/plan_text.hpp"

namespace dbcall {
namespace {

// Of one source.
struct TableNames {
  NameIndex index;
  Symbols& symbols;

  std::string written(const std::string& table) const {
    const std::span<const size_t> found = index.find(table);
    return write_constant(symbols.atom(found.empty() ? table : index.spelling(found[0])), symbols);
  }
};

TableDescription::Column describe_column(const Table& table, size_t index, const TableNames& names) {
  const Column& column = table.columns[index];
  TableDescription::Column description{written_name(table, index, names.symbols),
                                       column.declared_type,
                                       column.nullable,
                                       std::ranges::count(table.primary_key, index) > 0,
                                       {},
                                       column.remark};
  for (const ForeignKey& key : table.foreign_keys) {
    if (std::ranges::count(key.columns, index) > 0) description.references = names.written(key.target);
  }
  return description;
}

TableDescription describe_table(const Table& table, const TableNames& names) {
  TableDescription description{{}, names.written(table.name), false, table.is_view, {}, table.remark};
  for (size_t column = 0; column < table.columns.size(); ++column)
    description.columns.push_back(describe_column(table, column, names));
  return description;
}

// A table that cannot be read is listed with its problem, unless the source has no other kind.
void add_tables(Catalog& source, Symbols& symbols, std::vector<TableDescription>& tables) {
  const TableNames names{NameIndex(source.table_names()), symbols};
  std::vector<Problem> problems;
  for (const std::string& name : source.table_names()) {
    try {
      tables.push_back(describe_table(*source.describe(name), names));
    } catch (const UnreadableTable& failure) {
      problems.push_back(failure.problem());
      Table unread;
      unread.catalog = &source;
      unread.name = name;
      unread.remark = "cannot be read: " + failure.problem().message;
      tables.push_back(describe_table(unread, names));
    }
    tables.back().source = write_constant(symbols.atom(source.name()), symbols);
  }
  if (!problems.empty() && problems.size() == source.table_names().size()) throw Failure(problems[0]);
}

}  // namespace

std::vector<TableDescription> list_tables(const std::vector<Catalog*>& sources, Symbols& symbols) {
  std::vector<TableDescription> tables;
  for (Catalog* source : sources) add_tables(*source, symbols, tables);
  std::map<std::string, size_t> uses;
  for (const TableDescription& table : tables) ++uses[table.name];
  for (TableDescription& table : tables) table.needs_label = uses[table.name] > 1;
  return tables;
}

}  // namespace dbcall
