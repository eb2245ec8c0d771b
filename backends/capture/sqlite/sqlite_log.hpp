#pragma once

#include "backends/capture/change_log.hpp"

// The source must be one for which sqlite::connection_of gives a connection.
namespace dbcall::capture {

// Null if none of the tables can be captured.
std::unique_ptr<ChangeLog> open_sqlite_log(Source& source, std::span<const TableRef> tables, const std::string& reader,
                                           Symbols& symbols, Limits& limits);
std::vector<std::string> uninstall_sqlite_log(Source& source, Limits& limits);
// Tells whether there may have been a commit since it last did.
std::function<bool()> sqlite_commit_test(Source& source, Limits& limits);

}  // namespace dbcall::capture
