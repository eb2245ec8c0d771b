#pragma once

#include "backends/postgres/writing/layouts.hpp"
#include "backends/writing/step.hpp"

// SQL about rows of a table `t`, and rows `r` that are sent as arrays. The id of a stored row is two numbers, its
// table's oid and its ctid; that of any other is zero and the text of the whole row.
namespace dbcall::postgres {

inline constexpr size_t kIdWidth = 2;

std::string id_list(const TableLayout& layout);
// After the id, the row as rules read it; null where it is not wanted.
std::string select_list(const TableLayout& layout, const std::vector<bool>& wanted);
std::string from_table(const Table& table);

// Adds the column as a parameter, and returns its SQL. The rows must outlive the statement.
std::string array_of(Statement& statement, const Relation& rows, size_t column, const char* type = "text");
// `r`, with the columns n (from 1), v0, v1 and so on; and for ids, rel and id. With `follows`, the id is that which
// the row has by now, as this transaction may have updated it.
std::string given_rows(Statement& statement, const TableLayout& layout, const Relation* ids, const Relation* values,
                       bool follows = false);
// Joins `t` to such an `r`.
std::string has_given_id(const TableLayout& layout);
// For a remote table, further tests that the rows with these ids pass. Each starts with AND. Its servers can make them,
// and would otherwise send and lock every row.
std::string like_some_id(Statement& statement, const TableLayout& layout, const Relation& ids);

Relation fetch_all(Connection& connection, Statement statement, Symbols& symbols);
// Adds the id and the row that start at this column of each result.
void add_found(writing::FoundRows& found, const Relation& results, size_t first = 0);

// RowFinder::find.
writing::FoundRows search_rows(Connection& connection, const TableLayout& layout, const writing::Columns& columns,
                               const RowSet& keys, const std::vector<bool>& wanted, Symbols& symbols);

}  // namespace dbcall::postgres
