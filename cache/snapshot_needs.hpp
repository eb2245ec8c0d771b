#pragma once

#include <map>
#include <set>
#include <string>

#include "backends/snapshot_writer.hpp"
#include "cache/fetcher.hpp"
#include "frontend/analysis/call_graph.hpp"

namespace dbcall {

// The tables and columns that some goals can read. A snapshot holds all their rows, so that it never gives another
// goal a short answer.
class Needs {
 public:
  void add(const Reach& reach);
  // For programs that call goals which they pass around as terms: every table that the terms name.
  void add_mentioned(std::vector<Term> terms, const Resolver& resolver);
  // A table of which only some columns are held must not get the width of a predicate, or of a goal among these
  // terms, that has its name: it would be taken for that. It then gets more columns.
  void keep_widths_apart(std::span<const Term> terms, const Resolver& resolver);
  void add(const Needs& other);
  // A file serves as its own dictionary, so it must hold every table if a goal reads that.
  void add_dictionary(Catalog& source);
  bool reads_dictionary() const { return reads_dictionary_; }
  // Whether all its columns are needed, as a goal by position needs them.
  bool holds_whole(const Table& table) const { return whole_.contains({table.catalog->name(), table.name}); }
  // The names of the tables needed from a source.
  std::vector<std::string> tables(const Catalog& source) const;

  void copy(Source& source, SnapshotWriter& writer, Symbols& symbols, FetchCounts& counts) const;

 private:
  void add(const TableGoal& goal);
  void add(const Table& table, size_t column);
  void add_whole(const Table& table);

  // By the names of source and table, so that they outlast a change of schema.
  std::map<std::pair<std::string, std::string>, std::set<std::string>> columns_;
  std::set<std::pair<std::string, std::string>> whole_;
  bool reads_dictionary_ = false;
};

}  // namespace dbcall
