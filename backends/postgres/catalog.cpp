#include "backends/postgres/catalog.hpp"

#include <algorithm>

#include "backends/cached_source.hpp"
#include "backends/postgres/catalog_queries.hpp"
#include "backends/postgres/cursor.hpp"
#include "backends/postgres/types.hpp"

namespace dbcall::postgres {
namespace {

// Nothing analyzes a foreign table unasked. Taking a large one for small would have it read whole.
constexpr const char* kRowsIfUnknown = "1000";
constexpr const char* kRowsIfRemote = "1000000";

// A row of kDescribeTables, which says what its fields mean.
class Part {
 public:
  enum class Kind : uint8_t { Table, Column, Index, Reference };

  Part(const Result& result, size_t row) : result_(result), row_(row) {}
  std::string table() const { return result_.text(row_, 0); }
  Kind kind() const { return static_cast<Kind>(std::stoi(result_.text(row_, 1))); }
  std::string text(char field) const { return result_.text(row_, static_cast<size_t>(3 + field - 'a')); }
  bool flag(char field) const { return text(field) == "true"; }

 private:
  const Result& result_;
  size_t row_;
};

size_t position_of(const Table& table, const std::string& column) {
  return static_cast<size_t>(std::ranges::find(table.columns, column, &Column::name) - table.columns.begin());
}

void add_column(Table& table, const Part& part) {
  table.columns.push_back({.name = part.text('a'),
                           .declared_type = part.text('b'),
                           .type = column_type_of(static_cast<unsigned>(std::stoul(part.text('c')))),
                           .nullable = part.flag('d'),
                           .strict = true,
                           .exact_equality = part.flag('e')});
}

void add_index_column(Table& table, const Part& part) {
  const size_t column = position_of(table, part.text('a'));
  if (column == table.columns.size()) return;  // an expression
  const bool is_first = part.flag('b');
  if (is_first) table.columns[column].indexed = true;
  if (!part.flag('c')) return;
  if (is_first) table.keys.emplace_back();
  table.keys.back().push_back(column);
  if (part.flag('d')) table.primary_key.push_back(column);
}

void add_reference_column(Table& table, const Part& part) {
  if (part.flag('b')) table.foreign_keys.push_back({{}, part.text('c'), {}, part.flag('e')});
  table.foreign_keys.back().columns.push_back(position_of(table, part.text('a')));
  table.foreign_keys.back().target_columns.push_back(part.text('d'));
}

}  // namespace

void check_schema(Connection& connection, const std::string& schema) {
  connection.begin();
  const Result result =
      connection.run("SELECT has_schema_privilege(oid, 'USAGE') FROM pg_namespace WHERE nspname = $1::text", {schema});
  connection.end();
  if (result.size() == 0) throw Failure(connection.subject() + ": schema '" + schema + "' does not exist");
  if (result.text(0, 0) != "t") throw Failure(connection.subject() + ": permission denied for schema '" + schema + "'");
}

std::vector<std::string> list_tables(Connection& connection, const std::string& schema) {
  const Result result = connection.run_often(std::string(kVisibleRelations) + kListTables, {schema});
  std::vector<std::string> names(result.size());
  for (size_t row = 0; row < names.size(); ++row) names[row] = result.text(row, 0);
  std::ranges::sort(names);
  return names;
}

std::vector<Table> describe_tables(Connection& connection, const std::string& schema,
                                   const std::vector<std::string>& names) {
  std::string array = "{";
  for (const std::string& name : names) append_element(array, name);
  const Result result = connection.run_often(std::string(kVisibleRelations) + kDescribeTables, {schema, array + '}'});
  std::vector<Table> tables;
  for (size_t row = 0; row < result.size(); ++row) {
    const Part part(result, row);
    switch (part.kind()) {
      case Part::Kind::Table: {
        Table& table = tables.emplace_back();
        table.name = part.table();
        table.schema = part.text('a');
        table.is_view = part.flag('b');
        table.is_volatile = part.flag('c');
        table.is_remote = part.flag('d');
        break;
      }
      case Part::Kind::Column: add_column(tables.back(), part); break;
      case Part::Kind::Index: add_index_column(tables.back(), part); break;
      case Part::Kind::Reference: add_reference_column(tables.back(), part); break;
    }
  }
  return tables;
}

double estimate_rows(Connection& connection, const Table& table) {
  return std::stod(
      connection.run(kEstimateRows, {qualified_name(table), table.is_remote ? kRowsIfRemote : kRowsIfUnknown})
          .text(0, 0));
}

}  // namespace dbcall::postgres
