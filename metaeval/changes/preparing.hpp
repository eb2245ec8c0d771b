#pragma once

#include <functional>

#include "metaeval/derivation.hpp"

namespace dbcall {

// Visits all the facts below a node, and in the rules of its derivations. Each derivation is replaced by a copy, which
// shares no rows with any other.
void rewrite_facts(Node& node, const std::function<void(op::Facts&)>& on_facts,
                   const std::function<void(Derivation&)>& on_derivation = {});

// Readies a plan, unfolded with Request::follows_dynamic, for the questions about its changes. Constants stand in its
// leaves, and it reads only what it needs. It rests on no key of a table, and its stored facts have no rows. False
// if its answers depend on the order of dynamic facts, which no change tells.
bool prepare_for_changes(Plan& plan, Symbols& symbols);

}  // namespace dbcall
