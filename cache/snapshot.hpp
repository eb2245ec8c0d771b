#pragma once

#include <map>
#include <set>
#include <string>

#include "backends/snapshot_writer.hpp"
#include "cache/fetcher.hpp"
#include "frontend/call_graph.hpp"

namespace dbcall {

// The tables and columns that some goals can read. A snapshot holds all their rows, so that it never gives another
// goal a short answer.
class Needs {
 public:
  // Goals that are made at run time may read anything in `sources`.
  void add(const Reach& reach, const std::vector<Catalog*>& sources);
  void add(const Needs& other);
  bool covers(const Needs& other) const;
  // The names of the tables needed from a source.
  std::vector<std::string> tables(const Catalog& source) const;

  void copy(Source& source, SnapshotWriter& writer, Symbols& symbols, FetchCounts& counts) const;

 private:
  void add(const TableGoal& goal);
  void add(const Table& table, size_t column);

  // By the names of source and table, so that they outlast a change of schema.
  std::map<std::pair<std::string, std::string>, std::set<std::string>> columns_;
};

}  // namespace dbcall
