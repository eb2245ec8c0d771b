#pragma once

#include <unordered_set>

#include "engine/coupling/tabling/fact_set.hpp"
#include "session/why/retracing/flow.hpp"
#include "session/why/rules/solver.hpp"

namespace dbcall::why {

// The instance that proves each goal. The goals in its body were proved before it, so proofs have no cycles.
struct Derived {
  Instance instance;
  size_t cost = 0;
};
using Derivations = std::unordered_map<Value, Derived>;

// Finds the shortest proofs within one stratum, as Dijkstra's algorithm finds paths: it takes the bodies that are
// under way in the order of their costs, all those of one cost in one batch, and stops when it has what is wanted.
// It only links calls to their answers. Every other goal is the Solver's, and goals with side effects are skipped.
class Search {
 public:
  Search(GoalContext& context, Rulebook& rules, Solver& solver, const Stratum* stratum, Derivations& derivations);

  // Adds their proofs to the derivations, if there are any.
  void prove(std::span<const Value> goals);
  // All the solutions of some parts of a body.
  std::vector<Bindings> solutions(const Instance& start, std::span<const Part> parts);
  // From now on, calls of the predicate have these answers.
  void give(PredicateKey key, RelationRef facts) { given_.insert_or_assign(key, tabling::FactSet(std::move(facts))); }

 private:
  struct Call;
  struct Item {
    Call* call;
    const FlowStep* step;
    Instance instance;
    size_t cost = 0;
    size_t clause = 0;  // among the call's starts
  };
  struct Call {
    size_t cost_before = 0;  // of the cheapest item that made the call
    Value goal = {};         // null for solutions()
    std::vector<Instance> starts = {};
    std::vector<Item> waiting = {};
    std::vector<std::pair<Value, size_t>> answers = {};
    std::unordered_map<Value, size_t> latest = {};  // answers, by what has no mode in them
    const Call* leader = nullptr;                   // a more general call, which this one began by making
  };

  Value with_carried(Value goal, std::optional<Value> other) const;
  void run(bool until_proved);
  void push(Item item, const FlowStep* step, size_t more_cost);
  void take(Item& item);
  void ask(std::vector<Item>& items);
  void make_call(Item& item);
  bool can_lead(const Call& general, const Call& special) const;
  Call* call_for(Value goal, bool one_link, size_t cost_before);
  void launch(Call& call, size_t first_clause);
  void resume(const Item& item, Value answer, size_t cost);
  void finish(Item& item);
  bool add_answer(Call& call, Value answer, size_t cost);
  bool is_better(Value answer, Value earlier) const;

  GoalContext& context_;
  Symbols& symbols_;
  Rulebook& rules_;
  Solver& solver_;
  Flows flows_;
  Derivations& derivations_;
  std::unordered_map<PredicateKey, tabling::FactSet> given_;

  std::map<size_t, std::vector<Item>> agenda_;
  std::unordered_map<Value, Call> calls_;
  std::unordered_map<Value, Call> link_calls_;
  std::unordered_set<Value> wanted_;
  std::vector<Bindings> solutions_;

  // Goals that differ only in carried arguments share one search from `root_`, where each would cross the same ground.
  // Only the cheapest way to a call waits for it, and only the first answer for each goal is handed back.
  std::vector<size_t> carried_;
  Value root_;
  std::unordered_set<Value> unclaimed_;
};

// Whether each answer of the stratum comes from one instance of a rule: it has no merge, and no mode but min or max.
bool derives_one_by_one(const Stratum& stratum, const Rulebook& rules);

}  // namespace dbcall::why
