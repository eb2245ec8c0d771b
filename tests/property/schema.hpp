#pragma once

#include <optional>
#include <string>
#include <vector>

#include "property/values.hpp"

namespace dbcall::test {

struct RandomTable {
  struct Column {
    std::string name;
    Kind kind = Kind::Integer;
    std::string type = {};
    bool nullable = false;
    std::optional<size_t> target = {};  // the table of a foreign key that is this column alone
  };
  std::string name;
  std::vector<Column> columns = {};
  size_t key_size = 0;                              // the primary key is the first columns
  std::vector<std::vector<std::string>> rows = {};  // as literals; none for a view
};

struct RandomSchema {
  std::vector<RandomTable> tables;
  std::string sql;  // creates and fills them, in SQLite and in PostgreSQL
};

RandomSchema random_schema(Random& random);

}  // namespace dbcall::test
