#pragma once

#include <memory>
#include <vector>

#include "core/changes.hpp"
#include "frontend/resolving/resolver.hpp"

namespace dbcall {

// What a goal may do, through everything that it calls.
struct Traits {
  bool reads_tables = false;
  bool has_effects = false;
  // It may call ask/4. That is an effect, but one that may be repeated, and its answers are kept as a table's are, so
  // it also sets reaches_fixpoint.
  bool asks = false;
  bool has_other_effects = false;
  bool updates = false;          // it may ask for an update, a signal or any other part of a transaction
  bool changes_clauses = false;  // it may assert or retract
  // It calls a variable, something undefined or a wrong table goal, so it may do anything.
  bool calls_unknown = false;
  // It reaches a predicate that reads tables and recurses as Prolog does: TopDown, or Counted and not left-recursive.
  bool recurses_over_tables = false;
  // It reaches a predicate whose Evaluation is not TopDown.
  bool reaches_fixpoint = false;
  // Its rules call the same rules in so many ways that Prolog may never get through them, where a plan shares them.
  bool multiplies_calls = false;
  std::vector<PredicateKey> dynamic_predicates;
};

// How a predicate's answers are found.
enum class Evaluation : uint8_t {
  TopDown,
  Tabled,   // each answer once, in the standard order, and only those that are asked for
  Counted,  // recursion that computes: one solution for each proof
  Forward,  // every conclusion, once, in the standard order
};

// Predicates that call one another, or one that is not recursive. They reach their fixpoint together.
struct Stratum {
  std::vector<PredicateKey> predicates;  // TopDown helpers too, in the order of the rules
  // Some call may come back to itself with the same arguments, so that Prolog would never end. The solutions of a
  // Counted predicate then come in the standard order, and otherwise in Prolog's.
  bool is_left_recursive = false;
};

// All that a goal can reach.
struct Reach {
  std::vector<const Predicate*> predicates;
  std::vector<TableGoal> table_goals;
  // Wrong table goals, rules that clash with tables, unstratified negation, forward rules that leave their heads
  // unbound, and undefined predicates. A predicate is not undefined if a
  // clause or the goal asserts it, and is not reported under catch/3, in a clause that tests for it with
  // current_predicate or predicate_property, or where unknown clauses may be added.
  std::vector<Problem> errors;
  bool calls_unknown = false;
  bool reads_dictionary = false;
  std::vector<Base> updated;  // by + - and update/2, as far as the rules show it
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
  // How many calls it would unfold into, up to those of a recursion, which count as one.
  double unfolded_calls(PredicateKey key);
  Evaluation evaluation(PredicateKey key);
  // The same object for all its predicates.
  const Stratum& stratum(PredicateKey key);
  // Whether the goal itself, or a goal or closure in it, calls a predicate of the stratum.
  bool calls_into(Term goal, const Stratum& stratum);
  // Declared dynamic, or named by an assert or a retract in some clause.
  bool is_dynamic(PredicateKey key);
  // Of a goal as it was written, which is linked first.
  Reach reach(Term goal, std::span<const std::string_view> variable_names = {});
  // Of one that the resolver's Linker gave.
  Reach reach_of_linked(Term goal, std::span<const std::string_view> variable_names = {});
  Reach reach_of_all_rules();

 private:
  struct Graph;
  std::unique_ptr<Graph> graph_;
};

}  // namespace dbcall
