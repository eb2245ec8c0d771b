#pragma once

#include <unordered_map>

#include "frontend/analysis/call_graph.hpp"

namespace dbcall::asking {

// Tells which goals may be tried ahead of their turn: those that do nothing, and surely end.
class Trials {
 public:
  Trials(const Resolver& resolver, CallGraph& graph) : resolver_(resolver), graph_(graph) {}

  bool may_try(Term goal);

 private:
  bool ends(Term goal, std::vector<const Predicate*>& called);
  bool ends_itself(const Predicate& predicate, std::vector<const Predicate*>& called);
  bool library_goal_ends(Term goal) const;

  const Resolver& resolver_;
  CallGraph& graph_;
  std::unordered_map<const Predicate*, bool> known_;
};

}  // namespace dbcall::asking
