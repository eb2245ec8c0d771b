#pragma once

#include <string>
#include <string_view>

#include "core/schema.hpp"

namespace dbcall {

// A name as both kinds of SQL quote it.
std::string quote_name(std::string_view name);
std::string qualified_name(const Table& table);
// "source 'shop'", which starts every message about it.
std::string source_subject(std::string_view name);

}  // namespace dbcall
