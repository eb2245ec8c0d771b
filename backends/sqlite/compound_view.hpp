#pragma once

#include <string_view>

#include "backends/sqlite/connection.hpp"

namespace dbcall::sqlite {

// Whether a CREATE VIEW holds a compound select whose branches may give a column different affinities. In doubt it
// does. `casts` tells whether a column without a declared type may have an affinity all the same.
bool may_mix_affinities(Connection& connection, std::string_view definition, bool casts);

}  // namespace dbcall::sqlite
