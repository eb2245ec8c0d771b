#pragma once

#include "engine/coupling/planner.hpp"
#include "frontend/loading/loader.hpp"

namespace dbcall {

// What transactions and rules need from the goal that is running.
class Reasoner {
 public:
  virtual ~Reasoner() = default;

  virtual Runtime& runtime() = 0;
  // The same object until the rules change.
  virtual Planner& planner() = 0;
  // The query with plain goals; see Linker. New variables come after the others, and new terms go into the arena.
  virtual Query linked(Query query, TermArena& arena) = 0;
  // What a linked goal reaches. Throws if any of it is wrong.
  virtual Reach checked_reach(const Query& query) = 0;
  // A predicate that runs a linked goal top-down, with these of its variables as arguments.
  virtual PredicateKey top_down_predicate(const Query& query, std::span<const uint32_t> variables) = 0;

  // Drops all that was read from the source, which the running transaction has changed.
  virtual void rows_changed(const Source& source) = 0;
  // Starts afresh, if anything that is kept could rest on dynamic predicates.
  virtual void facts_changed() = 0;
  // Drops the sites and tables of top-down goals, and all scratch predicates. Not while the engine is inside one.
  virtual void start_afresh() = 0;
  // Lets `work` do all that although the engine is inside a goal. It prints nothing, and leaves the state as it was.
  virtual void aside(const std::function<void()>& work) = 0;
  // Executions and top-down predicates hold for as long as this stays the same. It never comes twice in a session.
  virtual uint64_t epoch() const = 0;

  virtual void warn(const Problem& warning) = 0;

  const Resolver& resolver() { return planner().rules().resolver; }
  CallGraph& graph() { return planner().rules().graph; }
};

}  // namespace dbcall
