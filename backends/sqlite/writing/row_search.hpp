#pragma once

#include "backends/sqlite/writing/layouts.hpp"
#include "backends/writing/step.hpp"

namespace dbcall::sqlite {

// RowFinder::find, by a probe of the best index for each key, or else by one scan. Ids are stored values.
writing::FoundRows search_rows(Connection& connection, const TableLayout& layout, const writing::Columns& columns,
                               const RowSet& keys, const std::vector<bool>& wanted, Symbols& symbols);

}  // namespace dbcall::sqlite
