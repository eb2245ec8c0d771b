#pragma once

#include <span>
#include <string>
#include <string_view>

#include "backends/commit/participant.hpp"

// A redo is the text of the shares of several parts, in order. A share holds the updates that its source was given, the
// values that its changing defaults took, and a checksum of the rows that it replaced.
namespace dbcall::commit {

// Of all but the first. Within their transactions.
std::string write_redo(std::span<const Participant> participants, Symbols& symbols);
// The share of this place; empty if there is none.
std::string_view share_of(std::string_view redo, size_t place);
// The shares after that of this place.
std::string_view redo_after(std::string_view redo, size_t place);

// Writes one share again, within a write of the source. Throws Refusal if the rows that it replaces are not those that
// it replaced the first time. With `insists` it goes on, and columns that were left out take new defaults.
void replay(std::string_view share, bool insists, Source& source, Symbols& symbols);

}  // namespace dbcall::commit
