#pragma once

#include "backends/capture/change_log.hpp"

namespace dbcall::capture {

// By triggers or by logical decoding. Null if none of the tables can be captured.
std::unique_ptr<ChangeLog> open_postgres_log(Source& source, std::span<const TableRef> tables,
                                             const FeedOptions& options, Symbols& symbols, Limits& limits);
std::vector<std::string> uninstall_postgres_log(Source& source, Limits& limits);

}  // namespace dbcall::capture
