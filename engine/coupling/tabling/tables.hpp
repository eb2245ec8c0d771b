#pragma once

#include <map>

#include "engine/coupling/planner.hpp"
#include "engine/coupling/tabling/fixpoint.hpp"

namespace dbcall::tabling {

// Answers the calls of tabled, left-recursive and forward predicates that have no plan, for the length of one goal.
class Tables {
 public:
  using MakeSegmenter = decltype(Splitting::segmenter);

  Tables(Planner& planner, Lookahead& lookahead, asking::Inquiry& inquiry, MakeSegmenter segmenter);

  // A predicate that answers the calls of this one from tables.
  PredicateKey define(const Predicate& predicate);
  // Whether the predicate's stratum is on its way to a fixpoint.
  bool is_evaluating(PredicateKey key);
  // The log of the step that is running, if it needs one.
  EffectLog* effect_log() { return stack_.empty() ? nullptr : stack_.back()->effect_log(); }
  // A goal made at run time reads these tables.
  void note_read(const TableGoal& goal);
  // The call graph takes this predicate to be static, but it is about to change.
  void becomes_dynamic(PredicateKey key);
  // Drops the complete tables.
  void abolish();

 private:
  Reply call(PredicateKey key, Row arguments);
  StratumTables& tables_of(PredicateKey key, Row arguments);
  bool is_demand(PredicateKey key, Row arguments);
  StratumTables* running(const Stratum& stratum);
  std::unique_ptr<StratumTables> prepare(const Stratum& stratum, bool is_on_demand);
  void find_reads(StratumTables& tables);
  Reach reach_of(const StratumTables& tables);
  void note_versions(StratumTables& tables);
  std::vector<uint64_t> code_versions(const StratumCode& code) const;
  Fixpoint* innermost(const StratumTables& tables) const;

  RelationRef answers(StratumTables& tables, const Member& member, Row call);
  RelationRef read_incomplete(Fixpoint& fixpoint, const Member& member, Row call);
  RelationRef solve(StratumTables& tables, const Member& member, Row call, FactSets facts);
  FactSets conclusions(StratumTables& tables, bool& is_provisional);
  void keep_conclusions(StratumTables& tables, const std::vector<PredicateKey>& notes);
  bool find_conclusions(StratumTables& tables);
  void naming_limits(StratumTables& tables, const std::function<void()>& evaluate);

  Runtime& runtime_;
  Fixpoint::Stack stack_;
  Fixpoint::Setting setting_;
  Splitting splitting_;
  // By whether they are on demand.
  std::map<std::pair<const Stratum*, bool>, std::unique_ptr<StratumTables>> strata_;
  std::unordered_map<const Stratum*, bool> allows_demand_;
  std::vector<TableRef> run_time_tables_;
  std::vector<PredicateKey> newly_dynamic_;
};

}  // namespace dbcall::tabling
