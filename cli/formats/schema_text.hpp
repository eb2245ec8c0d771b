#pragma once

#include <string>
#include <vector>

#include "dbcall/session.hpp"

namespace dbcall::cli {

// Each table as a predicate, followed by a line for each of its columns.
std::string schema_text(const std::vector<TableDescription>& tables);

}  // namespace dbcall::cli
