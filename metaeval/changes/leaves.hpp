#pragma once

#include "core/changes.hpp"
#include "metaeval/analysis.hpp"
#include "metaeval/derivation.hpp"

// Where changes enter a plan: its dbcalls, and its calls of dynamic predicates.
namespace dbcall {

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

// Visits all the facts below a node, and in the rules of its derivations. Each derivation is replaced by a copy, which
// shares no rows with any other.
void rewrite_facts(Node& node, const std::function<void(op::Facts&)>& on_facts,
                   const std::function<void(Derivation&)>& on_derivation = {});

// Readies a plan, unfolded with Request::follows_dynamic, for the questions about its changes. Constants stand in its
// leaves, and it reads only what it needs. It rests on no key of a table, and its stored facts have no rows. False
// if its answers depend on the order of dynamic facts, which no change tells.
bool prepare_for_changes(Plan& plan, Symbols& symbols);

}  // namespace dbcall
