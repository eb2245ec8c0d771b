#include "frontend/analysis/changed_predicates.hpp"

#include "core/labels.hpp"
#include "frontend/goal_shapes.hpp"

namespace dbcall {
namespace {

// The head under the name that the engine gives it.
Term stored_head(Term clause, Symbols& symbols) {
  LabelledClause parts = take_apart(clause, symbols);
  if (parts.label && is_library_module(symbols.text(parts.label->head))) parts.label.reset();
  return without_labels(head_of(parts, symbols));
}

bool is_indicator(Term term) {
  return term.is("/"_atom, 2) && term[0].is_callable() && term[1].head.is_small_integer();
}

}  // namespace

std::optional<Term> changed_head(Term goal, Symbols& symbols) {
  if (!changes_clause(goal, symbols) || symbols.text(goal.head) == "clause") return std::nullopt;
  return stored_head(goal[0], symbols);
}

void collect_changed(Term term, Symbols& symbols, KeySet& keys) {
  if (!term.is_compound()) return;
  std::vector<std::pair<Term, bool>> pending{{term, false}};
  while (!pending.empty()) {
    const auto [next, is_declared] = pending.back();
    pending.pop_back();
    if (const Term indicator = without_labels(next); is_declared && is_indicator(indicator)) {
      const Term name[] = {next[0], indicator[0]};
      const Term head = next.is(":"_atom, 2) ? stored_head({next.head, name, 2}, symbols) : indicator[0];
      keys.insert({head.head, static_cast<uint32_t>(indicator[1].head.as_small_integer())});
      continue;
    }
    if (const std::optional<Term> head = changed_head(next, symbols); head && head->is_callable())
      keys.insert(head->key());
    for (const Term argument : next.arguments()) {
      if (argument.is_compound()) pending.emplace_back(argument, is_declared || next.is("dynamic"_atom, 1));
    }
  }
}

}  // namespace dbcall
