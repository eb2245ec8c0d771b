#pragma once

#include <optional>
#include <string>
#include <vector>

#include "metaeval/plan.hpp"
#include "sqlgen/dialect.hpp"

namespace dbcall {

// A part of a plan to run as one statement, and what is wanted of it.
struct SqlRequest {
  const Node& node;
  const Catalog& source;
  std::vector<Var> inputs = {};
  // Distinct values of the inputs. Unless there is just one row, each result starts with the number of its key.
  // Printed SQL has none, and shows where they would go.
  RelationRef keys = {};
  std::vector<Var> outputs = {};
  std::vector<std::string> output_names = {};
  std::vector<SortKey> order = {};
  bool distinct = false;
  SqlStyle style = SqlStyle::Executed;
  // The source refuses the statement once a recursive table has more rows.
  std::optional<size_t> most_derived_rows = {};
  // Its keys and facts come from another source, and were chosen for being few beside its tables.
  bool is_large_side = false;
};

struct Translation {
  Statement statement;
  bool approximate = false;
};

// Nothing if the source cannot run it as one statement.
std::optional<Translation> translate(const SqlRequest& request, Symbols& symbols);

}  // namespace dbcall
