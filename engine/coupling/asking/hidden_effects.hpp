#pragma once

#include <unordered_map>
#include <unordered_set>

#include "frontend/analysis/call_graph.hpp"

namespace dbcall::asking {

// Whether the goals that are made at run time may have side effects. Such a goal is put together from terms of the
// rules, so it has none if no term within reach names one, and no variable may bring one from elsewhere.
class HiddenEffects {
 public:
  HiddenEffects(const Resolver& resolver, CallGraph& graph) : resolver_(resolver), graph_(graph) {}

  bool are_possible(Term goal);

 private:
  bool reaches_effect(Term term);
  bool names_effect(Term term) const;

  const Resolver& resolver_;
  CallGraph& graph_;
  std::unordered_multimap<Value, const Predicate*> by_name_;
  std::unordered_set<Value> harmless_names_;
};

}  // namespace dbcall::asking
