#pragma once

#include <memory>

#include "backends/source.hpp"

namespace dbcall::csv {

// Whether the address is a folder, or a file with a CSV's name that is too small to be a database.
bool is_surely_csv(const SourceAddress& address);
// Whether a file that is no database should be read as CSV. Throws Failure for a workbook.
bool may_be_csv(const SourceAddress& address);

// A file, or a folder in which each file is a table.
std::unique_ptr<Source> open(const SourceAddress& address, Symbols& symbols, Limits& limits);

}  // namespace dbcall::csv
