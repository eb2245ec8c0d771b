#pragma once

#include <deque>
#include <map>

#include "session/why/rules/rulebook.hpp"

namespace dbcall::why {

// A body, cut at the goals that a search must follow itself. All that lies between them is asked whole.
struct FlowStep {
  enum class Kind : uint8_t { Ask, Call, Fork, Done };

  Kind kind = Kind::Done;
  Term goal = {};
  size_t cost = 0;                         // the rows, facts and other rules that it adds to a proof
  std::vector<const FlowStep*> next = {};  // one; for a Fork, each branch
  const FlowStep* otherwise = nullptr;     // where an Ask with no solution goes on
  bool commits = false;                    // an Ask that ends in a cut: only without a solution do later clauses run
  bool one_link = false;                   // a Call that leaves out the rule that joins two paths
};

// The flows of bodies for one stratum. Calls into it are followed, and so are goals that cannot be run again.
class Flows {
 public:
  // The stratum may be null.
  Flows(GoalContext& context, Rulebook& rules, const Stratum* stratum)
      : context_(context), rules_(rules), stratum_(stratum) {}

  const FlowStep* of(const Body& body, std::span<const Part> parts);

 private:
  bool is_followed(const Part& part);
  FlowStep* chain(std::span<const Part> parts, const FlowStep* next);
  FlowStep* followed(const Part& part, const FlowStep* next);
  FlowStep* ask(std::span<const Part> parts, Value wrapper, const FlowStep* next);
  size_t cost_of(std::span<const Part> parts) const;

  GoalContext& context_;
  Rulebook& rules_;
  const Stratum* stratum_;
  std::deque<FlowStep> steps_;
  std::map<std::pair<const Part*, size_t>, const FlowStep*> flows_;
};

// Whether the clause is `p(X, Z) :- p(X, Y), p(Y, Z)`, perhaps with a sum or a product. However such a proof is
// bracketed it has the same size, so one that adds a link at a time is as short as any.
bool joins_paths(const Body& body);

// The arguments that a recursion such as `p(X, Z) :- e(X, Y), p(Y, Z)` only hands back from its last call.
std::vector<size_t> carried_arguments(const Stratum& stratum, CallGraph& graph, Rulebook& rules);

}  // namespace dbcall::why
