#pragma once

#include "backends/writing/step.hpp"

namespace dbcall::writing {

// Finds the rows that the updates of one table mean, before any is written. Inserts whose rows are there already go to
// `satisfied`.
TableSteps match_updates(RowFinder& finder, std::span<const UpdateBatch* const> updates, bool reads_whole_rows,
                         Updates& satisfied);

// A row of the Insert that the table does not have.
std::optional<size_t> missing_row(RowFinder& finder, const UpdateBatch& insert);

// A row that is deleted while another with its key is inserted would take along the rows that refer to it. The two
// become a Modify.
void replace_in_place(TableSteps& steps, const TableTraits& traits);

}  // namespace dbcall::writing
