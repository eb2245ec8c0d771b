#pragma once

#include <optional>
#include <string_view>

#include "metaeval/plan.hpp"

namespace dbcall {

// Puts each largest subtree that one source can run under an op::Sql. A Scan outside any is a statement of its own.
void place(Node& node);

// The same work as an op::Sql, in smaller statements: for when its types or its size turn out to be beyond the source.
Node split_statement(const Node& statement);

// Why this node, its children apart, is never SQL.
std::optional<std::string_view> why_not_sql(const Node& node);

}  // namespace dbcall
