#pragma once

#include <map>

#include "engine/active/asked/totals.hpp"
#include "metaeval/changes/route.hpp"

namespace dbcall {

// Runs the routes of one plan's changes, which must outlive it. It optimises a step once where it can.
class RouteRunner {
 public:
  // The distinct values of the route's variables. Throws NeedsTopDown.
  Relation run(const Route& route, Relation rows, Transition& transition, Totals& totals);

 private:
  Relation run(const RouteStep& step, Relation rows, Transition& transition, Totals& totals);

  std::map<const RouteStep*, Plan> optimized_;
};

// The step's plan, with the facts that its dynamic predicates have now, and with these rows arriving. Throws
// NeedsTopDown if such a predicate has come to hold more than ground facts.
Plan with_rows(const RouteStep& step, const RelationRef& arriving, Machine& machine);

}  // namespace dbcall
