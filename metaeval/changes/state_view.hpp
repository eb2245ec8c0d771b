#pragma once

#include "core/changes.hpp"
#include "metaeval/plan.hpp"

namespace dbcall {

// Makes a base read as it does not stand: without any row that equals one of `hidden`, and then with `added`.
struct Amendment {
  Base base;
  RelationRef hidden;
  RelationRef added;
};

// A state that no source holds, such as the one before a change.
struct StateView {
  std::vector<Amendment> amendments = {};
  // If set, these apply instead under an odd number of negations, and to what is aggregated or limited.
  std::optional<std::vector<Amendment>> if_negated = {};
};

// Has the node, a part of a plan that is not yet optimised, read that state; in the rules of its derivations too.
// It must have been unfolded with Request::follows_dynamic for dynamic predicates to be amended.
void read_as(const StateView& view, Node& node, Plan& plan);

}  // namespace dbcall
