#pragma once

#include "metaeval/plan.hpp"

namespace dbcall {

// A plan, not yet optimised, for these columns of the rows of a table that pass the tests. The variable of each column
// has that column's number.
Plan table_plan(const TableRef& table, std::vector<Node> tests, std::span<const size_t> columns);

}  // namespace dbcall
