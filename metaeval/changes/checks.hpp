#pragma once

#include "metaeval/changes/traces.hpp"

namespace dbcall {

// What must be asked when one leaf gains or loses rows.
struct SimplifiedCheck {
  Trace trace;        // to the seeds of its ending
  size_t ending = 0;  // checks that end alike put their seeds together
};

// The plan of a plan's changes of one sign. An answer has come or gone if an ending gives it, and the lookup does not.
struct ChangePlan {
  std::vector<SimplifiedCheck> checks = {};
  std::vector<Route> endings = {};  // from seeds to answers in the one state
  Route lookup = {};                // from those, to answers in the other state that include all that it shares
};

// The plan has no inputs, and has been through prepare_for_changes. Nothing if its checks would be too many.
std::optional<ChangePlan> plan_changes(const Plan& plan, Sign sign);

}  // namespace dbcall
