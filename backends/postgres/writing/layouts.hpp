#pragma once

#include <map>

#include "backends/postgres/connection.hpp"
#include "backends/writing/table_traits.hpp"

namespace dbcall::postgres {

// What a writer knows of a table.
struct TableLayout : writing::TableTraits {
  TableRef table;
  std::vector<std::optional<std::string>> defaults;  // SQL, where it is a constant
  std::vector<std::string> family;                   // the oids of it and of its partitions or heirs
  writing::Columns shard_key;                        // what it is partitioned by, if a partition is foreign
  bool has_rules = false;
  bool is_readable = false;
  bool may_follow = false;  // this user can read each of the family, as currtid2 demands
};

// Read on demand, for one state of the catalog.
class Layouts {
 public:
  // An empty `schema` stands for the search path.
  Layouts(Connection& connection, std::string schema) : connection_(connection), schema_(std::move(schema)) {}
  const TableLayout& of(const TableRef& table);
  void clear() { layouts_.clear(); }

 private:
  Connection& connection_;
  std::string schema_;
  std::map<std::string, TableLayout> layouts_;
};

}  // namespace dbcall::postgres
