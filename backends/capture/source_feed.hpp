#pragma once

#include <functional>
#include <memory>

#include "backends/capture/change_log.hpp"

namespace dbcall::capture {

// What a feed has besides its source. It can do without either.
struct FeedAids {
  std::unique_ptr<ChangeLog> log = {};
  std::function<bool()> may_have_committed = {};  // since the last call; cheaper than a read
};

// A feed that polls the tables that its log leaves out.
std::unique_ptr<Feed> make_feed(Source& source, std::span<const TableRef> tables, FeedAids aids,
                                const FeedOptions& options, const Limits& limits);

}  // namespace dbcall::capture
