#pragma once

#include <string>
#include <vector>

#include "backends/commit/whereabouts.hpp"

namespace dbcall::commit {

// One of the sources of a transaction, as it was then.
struct Part {
  std::string name = {};
  Whereabouts database = {};
  std::string schema = {};  // of its journal
};

// A row of a journal. It commits with a source's share of a transaction, and so proves that the share is there.
struct Record {
  int64_t id = 0;
  size_t place = 0;     // of this source among the parts, which is the order of their commits
  int64_t started = 0;  // in microseconds since 1970
  std::vector<Part> parts = {};
  bool insists = false;  // an administrator wants it finished, although things have changed
};

// The table dbcall_commits of one schema. All of this is for use within a read or a write of its source.
class Journal {
 public:
  static constexpr const char* kName = "dbcall_commits";

  Journal(Source& source, std::string schema, Symbols& symbols)
      : source_(&source), schema_(std::move(schema)), symbols_(&symbols) {}

  Source& source() const { return *source_; }
  const std::string& schema() const { return schema_; }
  // As SQL names it.
  std::string table() const;

  // Throws Failure at a later format.
  std::vector<Record> records() const;
  // The shares of the parts after the record's own.
  std::string redo(const Record& record) const;
  // Creates the table if it is missing.
  void add(const Record& record, std::string_view redo) const;
  void remove(const Record& record) const;

 private:
  void make_ready() const;
  void execute(std::string sql) const;

  Source* source_;
  std::string schema_;
  Symbols* symbols_;
};

// For a Record, or a request for consent.
int64_t random_id();

}  // namespace dbcall::commit
