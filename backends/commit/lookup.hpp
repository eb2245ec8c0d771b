#pragma once

#include <string>
#include <vector>

#include "backends/source.hpp"

namespace dbcall::commit {

// The few rows of a query, within a read or a write. The texts are its parameters.
Relation look_up(Source& source, Symbols& symbols, std::string sql, size_t width,
                 const std::vector<std::string>& texts = {});
// Empty for a null.
std::string text_of(Value cell, const Symbols& symbols);

}  // namespace dbcall::commit
