#pragma once

#include <vector>

#include "core/schema.hpp"
#include "core/symbols.hpp"
#include "dbcall/session.hpp"

namespace dbcall {

std::vector<TableDescription> list_tables(const std::vector<Catalog*>& sources, Symbols& symbols);

}  // namespace dbcall
