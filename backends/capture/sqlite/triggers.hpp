#pragma once

#include "backends/sqlite/connection.hpp"

namespace dbcall::capture {

// What a record in the log says of a row. ChangedFrom is followed by its ChangedTo.
enum class Operation : uint8_t { Inserted = 1, Deleted, ChangedFrom, ChangedTo };

// The statements that make a table's triggers, which log its rows under `number`. Empty if it cannot have them.
std::string trigger_definitions(sqlite::Connection& connection, const Table& table, int64_t number);
// Whether this is the name of such a trigger, and for which number.
std::optional<int64_t> trigger_number(std::string_view name);

}  // namespace dbcall::capture
