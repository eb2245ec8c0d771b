#pragma once

#include <string>
#include <vector>

#include "core/schema.hpp"

namespace dbcall::capture {

// The expressions of a CREATE INDEX, each in brackets and fit for any query that has the table's columns.
struct IndexText {
  std::vector<std::string> terms;
  std::string condition;  // empty unless the index is partial
};

IndexText split_index(const std::string& sql, const Table& table);

}  // namespace dbcall::capture
