#include "session/schema_listing.hpp"

#include <map>

#include "frontend/writer.hpp"
#include "metaeval/plan_text.hpp"

namespace dbcall {
namespace {

TableDescription::Column describe_column(const Table& table, size_t index, Symbols& symbols) {
  const Column& column = table.columns[index];
  TableDescription::Column description{written_name(table, index, symbols),
                                       column.declared_type,
                                       column.nullable,
                                       std::ranges::count(table.primary_key, index) > 0,
                                       {}};
  for (const ForeignKey& key : table.foreign_keys) {
    if (std::ranges::count(key.columns, index) > 0)
      description.references = written_name(*table.catalog->describe(key.target), symbols);
  }
  return description;
}

}  // namespace

std::vector<TableDescription> list_tables(const std::vector<Catalog*>& sources, Symbols& symbols) {
  std::vector<TableDescription> tables;
  std::map<std::string, size_t> uses;
  for (Catalog* source : sources) {
    for (const std::string& name : source->table_names()) {
      const TableRef table = source->describe(name);
      tables.push_back({write_constant(symbols.atom(source->name()), symbols),
                        written_name(*table, symbols),
                        false,
                        table->is_view,
                        {}});
      for (size_t column = 0; column < table->columns.size(); ++column)
        tables.back().columns.push_back(describe_column(*table, column, symbols));
      ++uses[tables.back().name];
    }
  }
  for (TableDescription& table : tables) table.needs_label = uses[table.name] > 1;
  return tables;
}

}  // namespace dbcall
