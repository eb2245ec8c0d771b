#pragma once

#include "core/updates.hpp"

namespace dbcall::propagation {

// Whether the updates of the base show by themselves, with no row read, that none conflicts with another. If so, it
// has dropped those that came twice.
bool make_independent(const Base& base, Updates& updates);

}  // namespace dbcall::propagation
