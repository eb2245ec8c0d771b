#pragma once

#include <algorithm>

#include "core/changes.hpp"
#include "engine/active/reasoner.hpp"
#include "metaeval/changes/polarity.hpp"

// What a linked goal reads, as far as the text of the rules shows.
namespace dbcall {

// The tables, views and dynamic predicates. Throws if the goal is wrong.
std::vector<Base> bases_read_by(const Query& query, Reasoner& reasoner);
// Whether it may call goals that the text does not show.
bool may_call_any(const Traits& traits, const Machine& machine);
// Whether any of them has changed.
bool touches(const ChangeSet& changes, std::span<const Base> bases);

// One call of a table or a dynamic predicate.
struct WrittenRead {
  Term goal;                    // of a closure, without the arguments that it is yet to get
  PredicateKey predicate = {};  // unless it is a table
  const TableGoal* table = nullptr;
  Polarity polarity = Polarity::Positive;
  bool may_be_outdone = false;        // a tabled or forward predicate around it keeps only some of its answers
  std::span<const Term> beside = {};  // the conjunction that it stands in
  std::span<const std::string_view> variable_names = {};  // of its clause
};
// It misses a table that is called as a closure.
void for_each_read(const Query& query, Reasoner& reasoner, const std::function<void(const WrittenRead&)>& visit);

// Tries each part of the goal, and of the bodies of the rules that it reaches.
template <typename Test>
bool any_reached_part(Term goal, const Reach& reach, const Test& holds) {
  const auto in_body = [&](const Clause& clause) { return !clause.is_fact() && any_part(clause.body, holds); };
  return any_part(goal, holds) || std::ranges::any_of(reach.predicates, [&](const Predicate* called) {
           return std::ranges::any_of(called->clauses, in_body);
         });
}

}  // namespace dbcall
