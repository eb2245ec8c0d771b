#pragma once

#include <span>
#include <string>
#include <string_view>

namespace dbcall {

// How long a query is once each use of a common table is replaced by that table's text. Each table starts with its
// name. Text in quotes that spells a name counts as a use.
double expanded_length(std::span<const std::string> common_tables, std::string_view query);

}  // namespace dbcall
