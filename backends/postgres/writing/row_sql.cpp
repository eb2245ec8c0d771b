#include "backends/postgres/writing/row_sql.hpp"

#include <fmt/core.h>

#include "backends/capture/whole_rows.hpp"
#include "backends/postgres/cursor.hpp"
#include "backends/writing/column_fit.hpp"
#include "backends/writing/sql_writer.hpp"

namespace dbcall::postgres {
namespace {

using writing::Columns;

std::string column_in_t(const Table& table, size_t column) { return "t." + quote_name(table.columns[column].name); }

// Those by which an index may find rows.
Columns leading_columns(const Table& table, const Columns& columns) {
  for (const Columns& key : table.keys) {
    if (writing::places_of(key, columns)) return key;
  }
  const auto indexed = std::ranges::find_if(columns, [&](size_t column) { return table.columns[column].indexed; });
  if (indexed != columns.end()) return {*indexed};
  return columns.empty() ? Columns() : Columns{columns[0]};
}

// `=` can use an index or a hash, which a test that lets null match null cannot. So a column that is null in only some
// of the keys is left to the caller.
Statement search_statement(const TableLayout& layout, const Columns& columns, const Relation& keys,
                           const std::vector<bool>& wanted, bool casts_other_types) {
  const Table& table = *layout.table;
  Statement statement{.text = {}, .parameters = {}, .width = kIdWidth + wanted.size(), .computes = true};
  std::string tests;
  std::vector<std::string> own;
  std::vector<std::string> given;
  for (size_t place = 0; place < columns.size(); ++place) {
    const size_t column = columns[place];
    size_t nulls = 0;
    for (size_t row = 0; row < keys.size(); ++row) nulls += keys[row][place].is_null() ? 1 : 0;
    std::string reference = column_in_t(table, column);
    std::string type = layout.types[column];
    if (table.columns[column].type == ColumnType::Other) {
      // Only a key shows that the type has an equality.
      const auto has_it = [&](const Columns& key) { return writing::contains(key, column); };
      if (!casts_other_types || nulls > 0 || std::ranges::none_of(table.keys, has_it)) type = "text";
      reference += "::" + type;
    }
    if (nulls == keys.size()) tests += " AND " + reference + " IS NULL";
    if (nulls > 0) continue;
    // A remote table's servers are sent a test against a list, but no join.
    if (table.is_remote)
      tests += fmt::format(" AND {} = ANY ({})", reference, array_of(statement, keys, place, type.c_str()));
    own.push_back(reference);
    given.push_back(fmt::format("r.v{}::{}", place, type));
  }
  if (!own.empty()) {
    tests += fmt::format(" AND ({}) IN (SELECT {} FROM {})", listed(own, std::identity()),
                         listed(given, std::identity()), given_rows(statement, layout, nullptr, &keys));
  }
  statement.text = fmt::format("SELECT {} FROM {} WHERE true{}", select_list(layout, wanted), from_table(table), tests);
  return statement;
}

}  // namespace

std::string id_list(const TableLayout& layout) {
  if (!layout.is_stored) return "0, ROW(t.*)::text";
  return "t.tableoid::bigint, (t.ctid::text::point)[0]::bigint * 65536 + (t.ctid::text::point)[1]::bigint";
}

std::string select_list(const TableLayout& layout, const std::vector<bool>& wanted) {
  const Table& table = *layout.table;
  std::string list = id_list(layout);
  for (size_t column = 0; column < wanted.size(); ++column) {
    list += ", ";
    list += wanted[column]
                ? capture::value_as_read(DialectKind::Postgres, table.columns[column], column_in_t(table, column))
                : "NULL";
  }
  return list;
}

std::string from_table(const Table& table) { return qualified_name(table) + " AS t"; }

std::string array_of(Statement& statement, const Relation& rows, size_t column, const char* type) {
  statement.parameters.emplace_back(RowsParameter{RelationRef(RelationRef(), &rows), column});
  return fmt::format("${}::{}[]", statement.parameters.size(), type);
}

std::string given_rows(Statement& statement, const TableLayout& layout, const Relation* ids, const Relation* values,
                       bool follows) {
  std::vector<std::string> arrays;
  std::string names;
  for (size_t column = 0; values != nullptr && column < values->width(); ++column) {
    arrays.push_back(array_of(statement, *values, column));
    names += fmt::format("v{}, ", column);
  }
  if (ids != nullptr) {
    arrays.push_back(array_of(statement, *ids, 0, "oid"));
    arrays.push_back(array_of(statement, *ids, 1, layout.is_stored ? "bigint" : "text"));
    names += layout.is_stored ? "rel, place, " : "rel, id, ";
  }
  if (arrays.empty()) return fmt::format("generate_series(1, {}) AS r(n)", values != nullptr ? values->size() : 0);
  std::string rows = fmt::format("unnest({}) WITH ORDINALITY AS r({}n)", listed(arrays, std::identity()), names);
  if (ids == nullptr || !layout.is_stored) return rows;
  rows = "(SELECT *, ('(' || place / 65536 || ',' || place % 65536 || ')')::tid AS id FROM " + rows + " OFFSET 0) AS r";
  if (!follows) return rows;
  // currtid2 also follows what others have committed. The old id then still finds the row, and shows the conflict.
  return fmt::format(
      "(SELECT {}n, latest.id FROM {}, LATERAL (SELECT r.id UNION SELECT currtid2(r.rel::regclass::text, r.id)) "
      "AS latest(id) OFFSET 0) AS r",
      names, rows);
}

std::string has_given_id(const TableLayout& layout) {
  if (!layout.is_stored) return "ROW(t.*)::text = r.id";
  // A join on the oid alone would pair all rows with all.
  return layout.family.size() > 1 ? "t.ctid = r.id AND (t.tableoid = r.rel) IS TRUE" : "t.ctid = r.id";
}

std::string like_some_id(Statement& statement, const TableLayout& layout, const Relation& ids) {
  const Table& table = *layout.table;
  std::string tests;
  std::string array;
  for (size_t column = 0; table.is_remote && column < table.columns.size(); ++column) {
    const ColumnType type = table.columns[column].type;
    if (type != ColumnType::Integer && type != ColumnType::Uuid && type != ColumnType::Text) continue;
    if (array.empty()) array = array_of(statement, ids, 1);
    tests += fmt::format(" AND ({0} = ANY (ARRAY(SELECT (id::{1}).{2}{3} FROM unnest({4}) AS id)) OR {0} IS NULL)",
                         column_in_t(table, column), qualified_name(table), quote_name(table.columns[column].name),
                         type == ColumnType::Text ? "::text COLLATE \"default\"" : "", array);
  }
  return tests;
}

Relation fetch_all(Connection& connection, Statement statement, Symbols& symbols) {
  statement.few_rows = true;
  Relation rows(statement.width);
  open_cursor(connection, statement, symbols)->fetch(rows, SIZE_MAX);
  return rows;
}

void add_found(writing::FoundRows& found, const Relation& results, size_t first) {
  for (size_t row = 0; row < results.size(); ++row) {
    found.ids.add(results[row].subspan(first, kIdWidth));
    found.rows.add(results[row].subspan(first + kIdWidth));
  }
}

writing::FoundRows search_rows(Connection& connection, const TableLayout& layout, const Columns& columns,
                               const RowSet& keys, const std::vector<bool>& wanted, Symbols& symbols) {
  const Table& table = *layout.table;
  std::vector<writing::ColumnFit> fits;
  for (const size_t column : columns) {
    fits.emplace_back(table.columns[column], layout.types[column], DialectKind::Postgres, symbols);
  }
  // One statement for each pattern of nulls in the leading columns.
  const Columns leading = writing::places_of(leading_columns(table, columns), columns).value_or(Columns());
  std::map<std::string, Relation> groups;
  std::string nulls(leading.size(), ' ');
  for (size_t row = 0; row < keys.size(); ++row) {
    const Row key = keys.rows()[row];
    bool may_exist = true;
    for (size_t place = 0; place < key.size(); ++place) may_exist = may_exist && fits[place].holds(key[place]);
    for (size_t i = 0; i < leading.size(); ++i) nulls[i] = key[leading[i]].is_null() ? 'n' : ' ';
    if (may_exist) groups.try_emplace(nulls, columns.size()).first->second.add(key);
  }
  writing::FoundRows found{Relation(kIdWidth), Relation(wanted.size())};
  for (const auto& group : groups) {
    const auto search = [&](bool casts_other_types) {
      return fetch_all(connection, search_statement(layout, columns, group.second, wanted, casts_other_types), symbols);
    };
    try {
      add_found(found, search(true));
    } catch (const StatementRefused&) {
      add_found(found, search(false));  // some text is not of its column's type
    }
  }
  return found;
}

}  // namespace dbcall::postgres
