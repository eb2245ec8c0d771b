#pragma once

#include "engine/coupling/tabling/fixpoint.hpp"

namespace dbcall::tabling {

// What the forward rules of a stratum conclude.
struct Derived {
  FactSets facts;
  bool is_provisional = false;  // as in Fixpoint
};

// The conclusions of a stratum in which some forward predicate has a merge. That may take facts away, so each round
// runs all the rules anew.
Derived derive_with_merge(const Fixpoint::Setting& setting, StratumTables& tables);

}  // namespace dbcall::tabling
