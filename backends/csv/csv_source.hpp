#pragma once

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "backends/source.hpp"

namespace dbcall::csv {

// Whether the address is a folder, or a file with a CSV's name that is too small to be a database.
bool is_surely_csv(const SourceAddress& address);
// Whether a file that is no database should be read as CSV. Throws Failure for a workbook.
bool may_be_csv(const SourceAddress& address);

bool is_csv(const Source& source);

// A file, or a folder in which each file is a table.
std::unique_ptr<Source> open(const SourceAddress& address, Symbols& symbols, Limits& limits);

// Some columns of a table, with nulls in place of those that cannot be read.
struct ReadableRows {
  std::unique_ptr<Cursor> rows;
  std::vector<std::pair<std::string, Problem>> left_out;  // by the column's name
};
// No cursor unless the table is a file, and one of the columns cannot be read.
ReadableRows readable_rows(const Table& table, const std::vector<size_t>& columns);

}  // namespace dbcall::csv
