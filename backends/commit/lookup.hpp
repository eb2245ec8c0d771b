#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "backends/source.hpp"

namespace dbcall::commit {

// The few rows of a query, within a read or a write. The texts are its parameters.
Relation look_up(Source& source, Symbols& symbols, std::string sql, size_t width,
                 const std::vector<std::string>& texts = {});
// Empty for a null.
std::string text_of(Value cell, const Symbols& symbols);

// One of dbcall's own tables, as SQL names it.
std::string in_schema(const std::string& schema, std::string_view table);

// A schema whose tables a source offers. SQLite has one, with no name.
struct TablePlace {
  enum class Holds : uint8_t { Nothing, Table, UnreadableTable };
  std::string schema;
  Holds holds;
};

// One look at the catalog. An empty `schema` is the search path. Such a table in any other schema is not trusted, since
// whoever may write it could have dbcall change what they may not.
std::vector<TablePlace> places_of_table(const char* table, Source& source, const std::string& schema, Symbols& symbols);

}  // namespace dbcall::commit
