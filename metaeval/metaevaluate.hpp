#pragma once

#include <optional>
#include <string>
#include <unordered_set>
#include <variant>
#include <vector>

#include "frontend/analysis/call_graph.hpp"
#include "metaeval/plan.hpp"

namespace dbcall {

// What unfolding needs from the Prolog engine.
class FactStore {
 public:
  virtual ~FactStore() = default;
  // Null unless all its clauses are ground facts.
  virtual RelationRef ground_facts(PredicateKey key) = 0;
  virtual bool has_rules(PredicateKey key) = 0;
  // The solutions of a pure goal whose variables are numbered from 0. Null if they are many or not ground, or if it
  // raises an error.
  virtual RelationRef solutions(Term goal) = 0;
};

// What became of one of a goal's variables.
struct Outcome {
  enum class Kind : uint8_t { Unbound, Output, Hidden };
  Kind kind = Kind::Hidden;
  size_t column = 0;  // among the plan's outputs
  // Binding it in the goal selects the answers that have that value. Not so under a limit, a cut or a negation.
  bool selectable = false;
};

// All the distinct answers of an earlier goal.
struct KnownAnswers {
  Term goal;
  std::vector<Outcome> outcomes;
  RelationRef rows;
  bool ordered = false;         // the goal asked for the order that the rows are in
  bool one_proof_each = false;  // so they can also be counted and summed
};

// A goal to unfold, and how its solutions will be used.
struct Request {
  enum class Role : uint8_t { Ignored, Wanted, Input };

  Term goal;
  std::vector<Role> roles;  // one for each variable; those that are Input have a value when the plan runs
  std::vector<std::string_view> names = {};
  // The distinct answers, in any order unless the goal asks for one. If not, every proof, in Prolog's order.
  bool distinct = false;
  // False if side effects may change dynamic predicates while the solutions are being used.
  bool may_read_dynamic = true;
  const KnownAnswers* known = nullptr;  // stands in for the goals that it covers
  // Each call of a dynamic predicate stays in the plan, whatever facts it has now, so that its changes can be followed.
  bool follows_dynamic = false;
  // With that, the order of dynamic facts is no obstacle. A sort key named kUnknownOrder stands for it. Nothing binds
  // that key, so whoever runs the plan must notice when it would decide something.
  bool admits_unknown_order = false;
};
inline constexpr std::string_view kUnknownOrder = "order of facts";

// The plan of a request, before any pass.
struct Unfolded {
  Plan plan;
  std::vector<Outcome> outcomes;  // one for each variable
  std::vector<PredicateKey> dynamic_reads;
};

// The goal has no plan as a whole, and must run top-down.
struct Obstacle {
  std::string reason;
  Position position = kNowhere;
  std::optional<size_t> conjunct = {};  // of the goal, if one alone is to blame
  bool is_beyond_prolog = false;  // it lies in a goal that is no pure Prolog, so the goals around that are none either
};

// The rules that one unfolding has failed on, so that top-down Prolog does not try each again at every level.
struct Hopeless {
  std::unordered_set<PredicateKey> too_deep;
  std::unordered_set<PredicateKey> too_large;  // where order matters, so that nothing in them can be shared
};

// All that unfolding may look at.
struct Rules {
  const Resolver& resolver;
  CallGraph& graph;
  FactStore& facts;
  Hopeless& hopeless;
};

// Unfolds a goal through the rules, without touching a source's rows.
std::variant<Unfolded, Obstacle> metaevaluate(const Request& request, const Rules& rules);

}  // namespace dbcall
