#include "engine/coupling/asking/hidden_effects.hpp"

#include <vector>

#include "frontend/analysis/asking.hpp"

namespace dbcall::asking {

bool HiddenEffects::are_possible(Term goal) { return !variables_of(goal).empty() || reaches_effect(goal); }

bool HiddenEffects::reaches_effect(Term term) {
  if (by_name_.empty()) {
    for (const Predicate& predicate : resolver_.program().predicates())
      by_name_.emplace(predicate.key.name, &predicate);
  }
  std::unordered_set<Value> seen;
  for (std::vector<Term> pending{term}; !pending.empty();) {
    const Term next = pending.back();
    pending.pop_back();
    if (!next.is_callable()) continue;
    if (names_effect(next)) return true;
    pending.insert(pending.end(), next.arguments().begin(), next.arguments().end());
    const auto named = by_name_.equal_range(next.head);
    if (named.first == named.second || harmless_names_.contains(next.head) || !seen.insert(next.head).second) continue;
    for (auto entry = named.first; entry != named.second; ++entry) {
      if (graph_.is_dynamic(entry->second->key)) return true;
      for (const Clause& clause : entry->second->clauses) pending.insert(pending.end(), {clause.head, clause.body});
      if (const auto& tabling = entry->second->tabling; tabling && tabling->merge) pending.push_back(*tabling->merge);
    }
  }
  harmless_names_.merge(seen);
  return false;
}

// It may be given more arguments.
bool HiddenEffects::names_effect(Term term) const {
  constexpr uint32_t kMostAdded = 3;
  const Symbols& symbols = resolver_.symbols();
  const bool formats_text = term.arity == 3 && symbols.text(term.head) == "format" && term[0].is_compound();
  if (term.head == kListCell || term.head == "call"_atom || formats_text) return false;
  for (PredicateKey key = term.key(); key.arity <= term.arity + kMostAdded; ++key.arity) {
    const std::optional<LibraryPredicate> known = resolver_.library().find(key);
    if (known && known->has_effects && !is_ask(key, symbols)) return true;
  }
  return term.head == "$eval"_atom;
}

}  // namespace dbcall::asking
