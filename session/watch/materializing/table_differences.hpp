#pragma once

#include "core/updates.hpp"

namespace dbcall::watching {

// What takes a bag of stored rows to a set of wanted ones. A deletion takes all the copies of a row, so one that is
// stored twice goes and comes again.
RowChanges differences(const Relation& stored, const Relation& wanted);

// The updates that make these changes, whose cells belong in these columns. A row that keeps its primary key is changed
// in place, so that its other columns and the rows that refer to it stay.
Updates updates_for(const RowChanges& changes, const TableRef& table, std::span<const size_t> places,
                    Position position);

}  // namespace dbcall::watching
