#pragma once

#include <memory>
#include <vector>

#include "frontend/resolver.hpp"

namespace dbcall {

// What a goal may do, through everything that it calls.
struct Traits {
  bool reads_tables = false;
  bool has_effects = false;
  // It calls a variable, something undefined or a wrong table goal, so it may do anything.
  bool calls_unknown = false;
  // It reaches a recursive predicate that reads tables.
  bool recurses_over_tables = false;
  std::vector<PredicateKey> dynamic_predicates;
};

// All that a goal can reach.
struct Reach {
  std::vector<const Predicate*> predicates;
  std::vector<TableGoal> table_goals;
  // Wrong table goals, rules that clash with tables, and undefined predicates. A predicate is not undefined if a
  // clause or the goal asserts it, and is not reported under catch/3, in a clause that tests for it with
  // current_predicate or predicate_property, or where unknown clauses may be added.
  std::vector<Problem> errors;
  bool calls_unknown = false;
};

// Who calls whom, through control constructs, meta-arguments, closures, lambdas and grammar bodies. It looks at a
// predicate when first asked, and is made anew when the rules or a schema change. It does not recurse over the graph.
class CallGraph {
 public:
  explicit CallGraph(const Resolver& resolver);
  ~CallGraph();

  Traits traits(Term goal);
  // Whether it calls itself, directly or not.
  bool is_recursive(PredicateKey key);
  // Declared dynamic, or named by an assert or a retract in some clause.
  bool is_dynamic(PredicateKey key);
  Reach reach(Term goal);
  Reach reach_of_all_rules();

 private:
  struct Graph;
  std::unique_ptr<Graph> graph_;
};

}  // namespace dbcall
