#pragma once

#include <deque>
#include <unordered_map>
#include <unordered_set>

#include "engine/coupling/remembered_calls.hpp"
#include "engine/coupling/sites/segmenter.hpp"
#include "engine/coupling/sites/site.hpp"
#include "engine/coupling/tabling/tables.hpp"

namespace dbcall {

// Runs a goal in the Prolog engine, with sites in place of the goals that read tables or reach a fixpoint, and with
// tables for the fixpoints that have no plan.
class TopDown {
 public:
  TopDown(Planner& planner, bool effects_possible);
  ~TopDown() { uncouple(); }
  TopDown(const TopDown&) = delete;
  TopDown& operator=(const TopDown&) = delete;

  // Has the predicates run with sites and tables, for as long as this lives.
  void couple(const std::vector<const Predicate*>& predicates);
  // The same for other clauses of a predicate, which take the place of any that it was coupled with.
  void recouple(const Predicate& predicate);
  void uncouple();
  // Between these two, another may couple the same predicates.
  void suspend();
  void resume();
  // Whether it may hold answers, which a change of rows or facts would outdate.
  bool remembers() const { return has_tables_ || !sites_.empty() || !remembered_.empty(); }
  // The next goal that is defined is no replay.
  void begin_goal() { has_goal_ = false; }
  // A predicate for the goal, whose arguments are `variables`. Those after the first go over it again, as `why` does,
  // and put no new question to the user.
  PredicateKey define(Term goal, std::span<const uint32_t> variables, std::span<const std::string_view> names,
                      const std::string& owner);
  // For a table goal, or one that needs linking, that was made at run time: see Host::stand_in.
  std::optional<PredicateKey> stand_in(Term goal);
  // The rules are no longer those that the planner read, so only tables answer for fixpoints from now on.
  void forgo_fixpoint_plans();
  // A tabled or forward predicate that was static is about to change.
  void becomes_dynamic(PredicateKey key);
  void abolish_tables() { tables_.abolish(); }

 private:
  PredicateKey with_sites(Term goal, std::span<const uint32_t> variables, uint32_t variable_count,
                          std::span<const std::string_view> names, const std::string& owner);
  void redirect(const Predicate& predicate, bool is_remembered);
  bool is_worth_remembering(PredicateKey key);
  std::optional<PredicateKey> with_sites(const Predicate& predicate, bool must_copy);
  void give_ask_to_table();
  PredicateKey with_tables(const Predicate& predicate);
  Segmenter segmenter(PredicateKey key, const Clause& clause, bool all_shared);
  bool guards_effects(const Stratum& stratum);
  Segmenter segmenter(Term clause, uint32_t variable_count, std::span<const std::string_view> names,
                      const std::string& owner);
  Term make_site(Term goal, const std::vector<uint32_t>& shared, std::span<const std::string_view> names,
                 const std::string& owner);
  PredicateKey divide(const Site::Goal& goal, std::optional<size_t> culprit);
  // stand_ins.cpp
  std::optional<Term> answering_call(Term goal, TermArena& arena);
  // dynamic_rules.cpp
  std::optional<PredicateKey> with_frames(PredicateKey key);
  bool copy_clauses(PredicateKey key, PredicateKey copy, size_t& budget);

  Planner& planner_;
  bool effects_possible_;
  TermArena arena_;
  Lookahead lookahead_;
  std::deque<Site> sites_;
  asking::Inquiry inquiry_;
  tabling::Tables tables_;
  RememberedCalls remembered_;
  std::optional<tabling::EffectGuards> guards_;
  std::unordered_map<const Stratum*, bool> guarded_strata_;
  bool plans_fixpoints_ = true;
  bool has_goal_ = false;
  bool has_tables_ = false;
  std::unordered_set<PredicateKey> coupled_;
  std::unordered_map<PredicateKey, PredicateKey> redirected_;
  std::unordered_map<Value, Value> site_of_shape_;
  std::unordered_map<size_t, PredicateKey> stand_ins_;  // by arity
};

}  // namespace dbcall
