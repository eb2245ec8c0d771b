#pragma once

#include <string_view>

#include "core/symbols.hpp"
#include "sqlgen/sql_value.hpp"

// Any column of SQLite may hold blobs. Rules read one as the text `\x..`, but SQLite neither calls it equal to that
// text nor sorts it there. These tell when a statement has to mind that, and may probe the source.
namespace dbcall {

bool spells_a_blob(std::string_view text);
// As far as an index makes it cheap to tell.
bool may_hold_blobs(const SqlValue& value);
// Whether it is a column of a stored table, which can be probed.
bool is_stored_column(const SqlValue& value);
// Whether one of the two may hold a blob, and the other the text that it reads as.
bool may_spell_each_other(const SqlValue& a, const SqlValue& b, const Symbols& symbols);

}  // namespace dbcall
