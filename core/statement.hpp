#pragma once

#include <memory>
#include <string>
#include <variant>
#include <vector>

#include "core/relation.hpp"
#include "core/value.hpp"

namespace dbcall {

// Many rows as one parameter. SQLite reads them with dbcall_rows(); PostgreSQL takes one column, as an array.
struct RowsParameter {
  std::shared_ptr<const Relation> rows;
  size_t column = 0;
};

// A query as sqlgen writes it and a Source runs it. It selects values in the form they have in rules, so that a
// source turns a cell into a number, text or null by the cell's type alone.
struct Statement {
  std::string text;  // with ?1 or $1 for parameters
  std::vector<std::variant<Value, RowsParameter>> parameters;
  size_t width = 0;       // the columns to read; a statement of width 0 selects one that is ignored
  bool few_rows = false;  // the whole result may be held at once
  bool computes = false;  // it may fail on a value, and the transaction must outlive that
};

}  // namespace dbcall
