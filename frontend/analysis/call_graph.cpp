#include "frontend/analysis/call_graph.hpp"

#include <algorithm>

#include "frontend/analysis/components.hpp"
#include "frontend/checks/reach.hpp"
#include "frontend/linking/linker.hpp"

namespace dbcall {

struct CallGraph::Graph {
  explicit Graph(const Resolver& resolver) : index(resolver) {}

  CallIndex index;
  Components components{index};
};

CallGraph::CallGraph(const Resolver& resolver) : graph_(std::make_unique<Graph>(resolver)) {}

CallGraph::~CallGraph() = default;

Traits CallGraph::traits(Term goal) { return graph_->components.traits(graph_->index.of_goal(goal)); }

bool CallGraph::is_recursive(PredicateKey key) { return graph_->components.of(key).is_recursive; }

double CallGraph::unfolded_calls(PredicateKey key) { return graph_->components.of(key).ways_down; }

Evaluation CallGraph::evaluation(PredicateKey key) { return graph_->components.evaluation(key); }

const Stratum& CallGraph::stratum(PredicateKey key) { return graph_->components.of(key).stratum; }

bool CallGraph::calls_into(Term goal, const Stratum& stratum) {
  const GoalCalls found = graph_->index.of_goal(goal);
  return std::ranges::any_of(found.direct.calls,
                             [&](const DirectCalls::Call& call) { return &this->stratum(call.key) == &stratum; });
}

bool CallGraph::is_dynamic(PredicateKey key) { return graph_->index.is_dynamic(key); }

Reach CallGraph::reach(Term goal, std::span<const std::string_view> variable_names) {
  Clause clause{Term::leaf("true"_atom), goal, 0, {variable_names.begin(), variable_names.end()}};
  for (const uint32_t number : variables_of(goal)) clause.variable_count = std::max(clause.variable_count, number + 1);
  graph_->index.resolver().linker().link(clause);
  return reach_of_linked(clause.body, variable_names);
}

Reach CallGraph::reach_of_linked(Term goal, std::span<const std::string_view> variable_names) {
  return find_reach(graph_->index.of_goal(goal, variable_names), graph_->index, graph_->components);
}

Reach CallGraph::reach_of_all_rules() {
  GoalCalls everything;
  for (const Predicate& predicate : graph_->index.resolver().program().predicates())
    everything.direct.calls.push_back({predicate.key});
  return find_reach(everything, graph_->index, graph_->components);
}

}  // namespace dbcall
