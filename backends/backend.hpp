#pragma once

#include "backends/capture/source_feed.hpp"
#include "backends/source.hpp"

namespace dbcall {

// A kind of database. backend.cpp lists them all, and docs/adding-a-back-end.md says how to write one.
class Backend {
 public:
  virtual ~Backend() = default;

  // That of all its sources, and of no other back end's.
  virtual DialectKind dialect() const = 0;
  // By the address alone: it connects to nothing.
  virtual bool takes(const std::string& address) const = 0;
  // The label of a source that was given none.
  virtual std::string default_name(const std::string& address) const = 0;
  virtual std::unique_ptr<Source> open(const SourceAddress& address, Symbols& symbols, Limits& limits) const = 0;
  // The SQL for a column's value as rules see it, given that for the value as it is stored. It must agree with
  // Dialect::column.
  virtual std::string value_as_read(const Column& column, const std::string& reference) const = 0;

  // A log of the changes to `tables`, which may be none, and a cheap test for commits. What they leave out is polled.
  virtual capture::FeedAids feed_aids(Source& /*source*/, std::span<const TableRef> /*tables*/,
                                      const FeedOptions& /*options*/, Symbols& /*symbols*/, Limits& /*limits*/) const {
    return {};
  }
  // Removes all that feed_aids installed, and names each thing removed.
  virtual std::vector<std::string> uninstall_feeds(Source& /*source*/, Limits& /*limits*/) const { return {}; }
};

const Backend& backend_of(DialectKind dialect);

const Backend& postgres_backend();
// SQLite's files, and CSV files, whose statements SQLite runs.
const Backend& file_backend();

}  // namespace dbcall
