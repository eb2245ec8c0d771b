#pragma once

#include <string_view>
#include <vector>

#include "engine/active/reasoner.hpp"

namespace dbcall::watching {

// What the values of a column have in common, which decides its type in a materialized table.
enum class ColumnKind : uint8_t {
  Unknown,  // nothing but nulls
  Integer,  // of 64 bits
  Number,
  Boolean,
  Date,
  Timestamp,
  Text,
  Mixed,  // numbers and text
};

// The narrowest kind that holds both.
ColumnKind joined(ColumnKind left, ColumnKind right);
// One for each column. The values are scalars.
std::vector<ColumnKind> kinds_in(const Relation& rows, const Symbols& symbols);
ColumnKind kind_held_by(ColumnType type);
// What the outputs of a linked goal are likely to be, going by the columns and the operations that they come from.
std::vector<ColumnKind> expected_kinds(const Query& query, std::span<const uint32_t> outputs, Reasoner& reasoner);

// May be empty in SQLite, where a column with no type holds any value as it is. PostgreSQL has none for Mixed.
std::string_view sql_type(ColumnKind kind, DialectKind dialect);

}  // namespace dbcall::watching
