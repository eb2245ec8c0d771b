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
  size_t source = 0;
};

// What a test may change, and the literals that each of its columns may hold.
struct Changeable {
  std::string name;
  std::optional<size_t> source;  // none for facts; the columns of a table are a, b, ...
  std::vector<std::vector<std::string>> literals;
  bool is_acyclic = false;  // its second column comes after its first among their literals
};

// One table, as a file and as SQL that makes the same.
struct CsvTable {
  std::string file_name;
  std::string text;
  std::string sql;
};

struct RandomSchema {
  std::vector<RandomTable> tables;
  // For each source, what creates and fills its tables, in SQLite and in PostgreSQL. Together they make one database.
  std::vector<std::string> sql;
  std::optional<CsvTable> csv = {};  // a source of its own
  std::vector<Changeable> changeable = {};
};

RandomSchema random_schema(Random& random, size_t sources);
// Where the next table goes.
size_t source_for_table(Random& random, const RandomSchema& schema);

}  // namespace dbcall::test
