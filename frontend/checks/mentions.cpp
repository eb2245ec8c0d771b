#include "frontend/checks/mentions.hpp"

#include <array>
#include <unordered_set>

#include "frontend/goal_shapes.hpp"
#include "frontend/updates/requests.hpp"

namespace dbcall {
namespace {

// The predicate that the goal calls or updates, and its name as an atom.
std::array<PredicateKey, 2> spellings_of(Term goal, Symbols& symbols) {
  const PredicateKey key = updated_key(goal, symbols).value_or(asserted_head(goal, symbols).key());
  return {key, PredicateKey{key.name, 0}};
}

}  // namespace

Mentions::Mentions(Term goal, std::span<const Predicate* const> rules, std::span<const DirectCalls* const> calls,
                   Symbols& symbols)
    : symbols_(symbols) {
  KeySet wanted;
  std::unordered_set<Position> called;
  for (const DirectCalls* direct : calls) {
    for (const Term next : direct->library_goals) called.insert(next.position);
    for (const DirectCalls::Fault& fault : direct->faults) {
      for (const PredicateKey key : spellings_of(fault.goal, symbols)) wanted.insert(key);
      for_each_part(fault.goal, [&](Term part) { called.insert(part.position); });
    }
  }
  const auto note = [&](Term part) {
    if (!part.is_callable()) return;
    if (part.arity <= 1 && adds_clause(part.head, symbols) && !called.contains(part.position)) has_assert_ = true;
    const PredicateKey key = asserted_head(part, symbols).key();
    if (wanted.contains(key) && !called.contains(part.position)) found_.insert(key);
  };
  for_each_part(goal, note);
  for (const Predicate* rule : rules) {
    for (const Clause& clause : rule->clauses) {
      for (const Term argument : clause.head.arguments())
        argument.is_compound() ? for_each_part(argument, note) : note(argument);
      if (!clause.is_fact()) for_each_part(clause.body, note);
    }
  }
}

bool Mentions::has_predicate_of(Term goal) const {
  const auto [head, name] = spellings_of(goal, symbols_);
  return !has_only_column_forms(without_labels(goal)) && (found_.contains(head) || found_.contains(name));
}

}  // namespace dbcall
