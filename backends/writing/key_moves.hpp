#pragma once

#include "backends/writing/step.hpp"

namespace dbcall::writing {

// What to do for keys that only the source can judge: order the rows by their new values, or lift them all.
enum class Tactic : uint8_t { AsFound, Rising, Falling, LiftAll };

// Both kinds of source check a key after each row. This orders the modified rows so that each key is free before it is
// taken. Where rows exchange keys, one of each ring steps aside: it is lifted out and returned, or parked on a spare
// value if a trigger or a foreign key would act on its deletion.
void order_key_moves(TableSteps& steps, Tactic tactic, RowFinder& finder, Symbols& symbols);

}  // namespace dbcall::writing
