#pragma once

#include <string_view>

namespace dbcall {

// Whether dbcall keeps a table of this name for itself. Catalog::table_names() leaves those out, so rules, the
// dictionary and snapshots never meet them. Catalog::describe() and SQL still do.
bool is_own_table(std::string_view name);

}  // namespace dbcall
