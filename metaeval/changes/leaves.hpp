#pragma once

#include "core/changes.hpp"
#include "metaeval/analysis.hpp"
#include "metaeval/derivation.hpp"

// Where changes enter a plan: its dbcalls, and its calls of dynamic predicates.
namespace dbcall {

// One of them.
struct Leaf {
  Base base;
  std::vector<size_t> columns = {};  // those that matter
  std::vector<Value> operands = {};  // one for each of them
  Position position = kNowhere;

  VarSet variables() const { return variables_in(operands); }
  // The values of its variables, in their order, once for each solution that it has gained or lost. A row that is the
  // same in all its columns as before has neither come nor gone.
  Relation changed(Sign sign, const ChangeSet& changes) const;
};

// Nothing unless the node is one.
std::optional<Leaf> leaf_of(const Node& node, const Scope& scope);

// Also through derivations.
bool reads_bases(const Node& node);
std::vector<Base> bases_in(const Node& node);

}  // namespace dbcall
