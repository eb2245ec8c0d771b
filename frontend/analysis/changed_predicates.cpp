#include "frontend/analysis/changed_predicates.hpp"

#include "frontend/arguments.hpp"
#include "frontend/goal_shapes.hpp"

namespace dbcall {

std::optional<Term> changed_head(Term goal, Symbols& symbols) {
  if (!changes_clause(goal, symbols) || symbols.text(goal.head) == "clause") return std::nullopt;
  return asserted_head(goal[0], symbols);
}

void collect_changed(Term term, Symbols& symbols, KeySet& keys) {
  if (!term.is_compound()) return;
  for_each_part(term, [&](Term part) {
    if (part.is("dynamic"_atom, 1)) {
      for (const PredicateKey key : indicators_in(part[0], symbols)) keys.insert(key);
    } else if (const std::optional<Term> head = changed_head(part, symbols); head && head->is_callable()) {
      keys.insert(head->key());
    }
  });
}

}  // namespace dbcall
