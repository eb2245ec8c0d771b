#pragma once

#include <functional>
#include <optional>
#include <unordered_map>

#include "engine/coupling/clause_shapes.hpp"
#include "frontend/analysis/call_graph.hpp"

namespace dbcall {

// Rewrites the body of a clause that runs top-down, so that each run of pure goals that reads tables or reaches a
// fixpoint becomes one call of a *site*, which answers it from a plan.
class Segmenter {
 public:
  // Makes the call that stands for `goal`. Only `shared` of its variables matter outside it.
  using MakeSite = std::function<Term(Term goal, const std::vector<uint32_t>& shared)>;

  // With `naive`, each table goal is a site of its own. `clause` holds the head and the body.
  Segmenter(const Resolver& resolver, CallGraph& graph, TermArena& arena, MakeSite make_site, bool naive, Term clause,
            uint32_t variable_count);

  // The clause belongs to this stratum, so goals that call into it stay with Prolog.
  void stay_out_of(const Stratum& stratum) { stratum_ = &stratum; }
  // Has `guard` wrap each goal with side effects.
  void guard_effects(std::function<Term(Term goal)> guard) { guard_ = std::move(guard); }

  Term rewrite(Term body) { return rewrite(body, false); }
  // The goal of a site that has no plan, in smaller sites. `culprit` is the conjunct to blame, if that is known.
  Term divide(Term goal, std::optional<size_t> culprit);

 private:
  Term rewrite(Term body, bool first_only);
  size_t segment_end(std::span<const Term> goals, size_t first);
  Term lower(Term goal);
  Term lower_guarded(Term goal);
  Term lower_arguments(Term goal);
  Term lower_argument(Term goal, size_t index, char meta);
  Term without_tests(Term table_goal, std::vector<Term>& tests);
  Term site(std::span<const Term> goals, bool first_only);
  bool is_too_deep(Term goal) const;
  bool wants_plan(Term goal);
  bool calls_own_stratum(Term goal);
  bool is_table_goal(Term goal) const;
  bool is_plannable(Term goal);

  const Resolver& resolver_;
  CallGraph& graph_;
  TermArena& arena_;
  MakeSite make_site_;
  bool naive_;
  const Stratum* stratum_ = nullptr;
  std::function<Term(Term goal)> guard_;
  std::unordered_map<uint32_t, size_t> occurrences_;
  uint32_t variable_count_;
  size_t depth_ = 0;
  bool all_shared_ = false;  // within a goal such as bagof/3, which looks at the variables of its argument
};

}  // namespace dbcall
