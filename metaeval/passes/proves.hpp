#pragma once

#include "metaeval/plan.hpp"

namespace dbcall::passes {

// Whether `goal` must have a solution once `earlier` has succeeded, since it asks the same or less. The variables of
// `goal` that are not in `bound` may be anything.
bool proves(const Node& earlier, const Node& goal, const VarSet& bound);

}  // namespace dbcall::passes
