#pragma once

#include <optional>
#include <string_view>

#include "metaeval/plan.hpp"

namespace dbcall {

// More facts than this stay in memory, and only the keys that they yield are sent.
inline constexpr size_t kMostFactsSent = 50'000;

// Puts each largest subtree that one source can run under an op::Sql. A Scan outside any is a statement of its own.
void place(Node& node);

// An op::Sql, or a Scan outside any.
inline bool is_statement(const Node& node) { return node.is<op::Sql>() || node.is<op::Scan>(); }
Catalog& source_of(const Node& statement);
// What a statement's SQL is made from.
inline const Node& body_of(const Node& statement) {
  return statement.is<op::Sql>() ? statement.children[0] : statement;
}

// The same work as an op::Sql, in smaller statements: for when its types or its size turn out to be beyond the source.
Node split_statement(const Node& statement);

// Whether all of it can be SQL in `source`. The first table that it reads fixes a source that is still null.
bool fits_source(const Node& node, Catalog*& source);

// Whether one of the variables stands in an indexed column of some dbcall in the node.
bool has_any_index_for(const Node& node, const VarSet& variables);

// Whether indexes lead from these variables into every dbcall of the node, so that none reads its whole table.
bool has_index_for(const Node& node, const VarSet& inputs);
// Why this node, its children apart, is never SQL.
std::optional<std::string_view> why_not_sql(const Node& node);

}  // namespace dbcall
