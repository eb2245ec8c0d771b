#pragma once

#include <string_view>

#include "core/schema.hpp"
#include "frontend/program.hpp"

namespace dbcall {

// The directive that keeps this table of this source. Null if there is none.
const Materialization* materialization_of(const Catalog& source, std::string_view table, const Program& program,
                                          const Symbols& symbols);
// Throws Failure if the table is materialized, and so is not for goals and rules to update.
void refuse_if_materialized(const Table& table, Position position, const Program& program, const Symbols& symbols);

}  // namespace dbcall
