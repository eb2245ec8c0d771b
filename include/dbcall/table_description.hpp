#pragma once

#include <string>
#include <vector>

namespace dbcall {

// A table as a rule would write it. Names are quoted where a rule must quote them.
struct TableDescription {
  struct Column {
    std::string name;
    std::string type;  // as the source declares it
    bool nullable = true;
    bool in_primary_key = false;
    std::string references;   // the table that its foreign key leads to, if any
    std::string remark = {};  // how a CSV file spells its values, or why they cannot be read
  };
  std::string source;
  std::string name;
  bool needs_label = false;  // another source has it too
  bool is_view = false;
  std::vector<Column> columns;
  std::string remark = {};  // how its CSV file was read or, if it has no columns, why it cannot be
};

}  // namespace dbcall
