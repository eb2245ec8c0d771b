#pragma once

#include <cstddef>
#include <string>
#include <vector>

// What was typed in earlier shells: a line for each entry, in $DBCALL_HISTORY or ~/.dbcall_history. A file that cannot
// be read or written is no error.
namespace dbcall::cli {

inline constexpr size_t kHistoryEntries = 1000;

// The oldest first.
std::vector<std::string> load_history();
// Without its passwords. It appends, so that shells that run side by side lose nothing.
void save_to_history(const std::string& entry);

}  // namespace dbcall::cli
