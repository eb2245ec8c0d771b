#pragma once

#include "backends/capture/change_log.hpp"

namespace dbcall::capture {

// A feed that reads a log, if it is given one, and polls the tables that the log leaves out.
std::unique_ptr<Feed> make_feed(Source& source, std::span<const TableRef> tables, std::unique_ptr<ChangeLog> log,
                                const FeedOptions& options, const Limits& limits);

}  // namespace dbcall::capture
