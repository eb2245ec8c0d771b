#pragma once

#include <functional>

#include "metaeval/analysis.hpp"
#include "metaeval/derivation.hpp"

namespace dbcall {

// The steps from a stratum's rules, as they were unfolded, to those that are run for one call. Each has a file.

// Moves a goal with few rows ahead of a recursive call to which it would give its first binding.
void bind_first(std::vector<Node>& steps, const Scope& scope);

// Rewrites `p(X, Z) :- p(X, Y), p(Y, Z)` with the other rules of p in place of its second call. Says whether it did.
bool linearize(RuleSet& set);

// Makes these columns null in every row, if no rule needs them for the others. Says whether it did.
bool project(RuleSet& set, const std::vector<size_t>& unused, const std::function<void(Rule&)>& simplify);

struct CallPattern {
  std::vector<size_t> bound;
  std::vector<size_t> constant;  // among those
  bool is_rare = false;          // it is made for only a few values
};
// Which of a call's bound columns are worth passing into the recursion.
std::vector<size_t> columns_to_pass(const Derivation& derivation, const CallPattern& call);

// Magic sets, first half: one relation for each way in which one is called, whose rules start with its demand.
RuleSet adorned(const Derivation& derivation, const std::vector<size_t>& given);

// For adorned rules that only hand on their callee's free columns: a search from each seed, with no answers on the
// way. Nothing if the rules are not of that kind.
std::optional<RuleSet> factored(const RuleSet& set);

// Magic sets, second half: the rules that derive each demand.
RuleSet with_demand_rules(RuleSet set);
// The same, but a rule's first steps are kept in a relation wherever that spares joining them again. No rule is left
// with more than two atoms.
RuleSet with_supplements(RuleSet set);

// Joins the steps that read tables into *lookups*, each of which `optimize` makes a plan of its own. It is told the
// keys that the lookup is asked for, which need not be inputs of that plan.
using OptimizeLookup = std::function<void(Plan& plan, const VarSet& keys)>;
void gather_lookups(RuleSet& set, const OptimizeLookup& optimize);

}  // namespace dbcall
