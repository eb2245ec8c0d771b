#pragma once

#include <functional>
#include <vector>

#include "metaeval/plan.hpp"

namespace dbcall {

// Where a node stands in its plan.
struct Scope {
  VarSet bound;        // before it
  VarSet live;         // needed after it
  bool counts = true;  // whether it matters how many proofs a solution has
};

Scope root_scope(const Plan& plan);
std::vector<Scope> child_scopes(const Node& node, const Scope& scope);

VarSet mentions(const Expr& expr);
VarSet mentions(const Node& node);
// The variables that are bound after the node, whether or not they were before it.
VarSet binds(const Node& node);
inline VarSet inputs_of(const Node& node, const VarSet& bound) { return mentions(node) & bound; }
inline VarSet outputs_of(const Node& node, const Scope& scope) { return (binds(node) - scope.bound) & scope.live; }

// Whether binding `v` before the node selects the same solutions as testing it afterwards.
bool generates(const Node& node, Var v);
// Whether it has at most one solution.
bool is_deterministic(const Node& node);
// Whether it is deterministic and binds nothing, so that it only keeps or drops a row.
bool is_filter(const Node& node, const VarSet& bound);

// Whether it divides by what may be zero, or calls a function with a narrow domain. Nothing moves across such a
// node, so that its error comes for the same rows as in Prolog.
bool may_raise(const Expr& expr);
bool may_raise(const Node& node);
// Whether a source may fail on some value in it: any arithmetic can overflow or meet text, and a pattern be refused.
bool computes(const Node& node);
bool calls_derivation(const Node& node);

// Whether the column can be relied on as part of a key: it holds no nulls, and no two of its values read as one.
bool identifies(const Table& table, size_t column);

// Whether some key of the table has only columns that satisfy the predicate.
inline bool has_key_of(const Table& table, const std::function<bool(size_t column)>& predicate) {
  return std::ranges::any_of(table.keys, [&](const auto& key) { return std::ranges::all_of(key, predicate); });
}

// Whether keys show that no two proofs agree on all of `known`.
bool is_decided_by(const Node& node, VarSet known);

// Whether the node, or any node below it, satisfies the predicate.
bool contains(const Node& node, const std::function<bool(const Node&)>& predicate);
template <typename T>
bool contains(const Node& node) {
  return contains(node, [](const Node& next) { return next.is<T>(); });
}
std::vector<TableRef> tables_of(const Node& node);

// The expressions of this node alone.
std::vector<const Expr*> expressions_of(const Node& node);
std::vector<Expr*> expressions_of(Node& node);

}  // namespace dbcall
