#pragma once

#include <functional>

#include "engine/forward/execution.hpp"
#include "metaeval/metaevaluate.hpp"
#include "metaeval/optimizer.hpp"

namespace dbcall {

struct StateView;

// Turns goals into plans for one state of the rules and the sources.
class Planner : private FactStore {
 public:
  struct Settings {
    OptimizerSettings optimizer;
    bool naive = false;
    // Given each plan before it is optimised.
    std::function<void(const Plan&)> inspect = {};
  };

  Planner(const Resolver& resolver, CallGraph& graph, Runtime& runtime, Settings settings)
      : rules_{resolver, graph, *this, hopeless_}, runtime_(runtime), settings_(std::move(settings)) {}

  std::variant<Unfolded, Obstacle> unfold(const Request& request);
  void optimize(Plan& plan, const PassObserver& observer = {}) const;

  const Rules& rules() const { return rules_; }
  Runtime& runtime() const { return runtime_; }
  bool is_naive() const { return settings_.naive; }
  // While there is one, the plans that are unfolded read this state.
  void set_view(const StateView* view) { view_ = view; }

 private:
  RelationRef ground_facts(PredicateKey key) override;
  bool has_rules(PredicateKey key) override;
  RelationRef solutions(Term goal) override;

  Hopeless hopeless_;
  Rules rules_;
  Runtime& runtime_;
  Settings settings_;
  const StateView* view_ = nullptr;
};

// Changes with each clause that is added or removed.
uint64_t version_of(const Machine& machine, PredicateKey key);
// By now. The call graph also counts the predicates that some rule may yet change.
bool is_dynamic(const Machine& machine, PredicateKey key);

}  // namespace dbcall
