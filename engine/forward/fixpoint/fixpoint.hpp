#pragma once

#include "engine/forward/fixpoint/joins/join_planner.hpp"
#include "engine/forward/fixpoint/relations/derived_facts.hpp"

namespace dbcall {

// Runs rules semi-naively until they derive nothing new. More seeds take it further, from where it stopped.
class Fixpoint {
 public:
  // Asked after each round.
  using GoesOn = std::function<bool(DerivedFacts&)>;

  // The rules must outlive it. `spent` is what earlier attempts at the same answers have cost, in rows read.
  Fixpoint(const RuleSet& rules, Runtime& runtime, double spent);

  // False if `goes_on` stopped it; the next run goes on from there. After an exception it is of no more use.
  bool run(const Relation& seeds, const GoesOn& goes_on);
  const std::shared_ptr<DerivedFacts>& facts() const { return facts_; }
  // The one that has grown the most of late.
  const std::string& growing_predicate() const;

 private:
  struct Term {
    RuleChange change;
    std::vector<size_t> order = {};
    size_t planned_for = 0;  // rows in its atoms
    std::unique_ptr<Join> join = {};
  };
  // Some pieces of a change, and the joins that read it.
  struct Task {
    const std::vector<Join*>* joins = nullptr;
    Change* change = nullptr;
    size_t begin = 0;
    size_t end = 0;
  };
  struct alignas(kCacheLine) Queue {
    std::vector<Task> tasks;
    std::atomic<size_t> next = 0;
  };

  void start(const Rule& rule);
  bool advance();
  template <typename Work>
  void share(bool may_be_much, Work work);
  Join* join_for(Term& term);
  void run_round();
  void run_tasks(bool in_parallel);
  static size_t run_task(const Task& task, size_t thread, bool is_alone);

  const RuleSet& rules_;
  Runtime& runtime_;
  std::shared_ptr<DerivedFacts> facts_;
  JoinPlanner planner_;
  std::vector<Term> terms_;
  std::vector<Queue> queues_;                // one for each thread
  std::vector<std::vector<Join*>> readers_;  // of each relation's change, in this round
  size_t changed_rows_ = 0;
  bool has_started_ = false;
  bool has_two_atoms_ = false;  // in some rule; if not, the end of a round is little work
};

}  // namespace dbcall
