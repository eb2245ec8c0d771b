#pragma once

#include <string>
#include <vector>

#include "core/symbols.hpp"
#include "core/updates.hpp"

namespace dbcall::commit {

// The tables of the updates, once each. Views are left out, since only reading them whole shows how they change.
std::vector<TableRef> tables_of(const Updates& updates);
bool has_batch(const Updates& updates, const Base& base, UpdateBatch::Kind kind);

// The columns whose old values the updates destroy or go by; none if they only insert. Others may differ from one run
// to the next with no harm done, as a time that a trigger sets does.
std::vector<size_t> columns_at_stake(const Updates& updates, const TableRef& table);
// Of these columns of the rows that the table lost, in any order. Journals hold it, so it never changes.
uint64_t checksum_of_replaced(const ChangeSet& effect, const TableRef& table, const std::vector<size_t>& columns,
                              const Symbols& symbols);

}  // namespace dbcall::commit
