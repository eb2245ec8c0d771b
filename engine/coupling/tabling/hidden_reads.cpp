#include "engine/coupling/tabling/hidden_reads.hpp"

#include <algorithm>
#include <unordered_set>

namespace dbcall::tabling {
namespace {

std::optional<Term> inspected_head(Term goal, const Symbols& symbols) {
  if (!goal.is_compound()) return std::nullopt;
  const std::string_view name = symbols.text(goal.head);
  if (!(name == "clause" && goal.arity == 2) && !(name == "retract" && goal.arity == 1)) return std::nullopt;
  return goal[0].is(":-"_atom, 2) ? goal[0][0] : goal[0];
}

}  // namespace

std::vector<PredicateKey> hidden_reads(const Reach& reach, const Machine& machine, const Symbols& symbols) {
  std::vector<Term> pending;
  for (const Predicate* predicate : reach.predicates) {
    for (const Clause& clause : predicate->clauses) pending.push_back(clause.body);
  }
  std::unordered_set<PredicateKey> named;
  bool inspects_any = false;
  while (!pending.empty()) {
    const Term next = pending.back();
    pending.pop_back();
    pending.insert(pending.end(), next.arguments().begin(), next.arguments().end());
    if (reach.calls_unknown && next.is_callable()) named.insert(next.key());
    const std::optional<Term> head = inspected_head(next, symbols);
    if (head && head->is_callable()) named.insert(head->key());
    inspects_any |= head && head->is_variable();
  }
  std::vector<PredicateKey> reads = inspects_any ? machine.dynamic_predicates() : std::vector<PredicateKey>();
  std::ranges::copy_if(named, std::back_inserter(reads), [&](PredicateKey key) {
    const auto definition = machine.definition(key);
    return definition ? definition->is_dynamic : !machine.find(key);
  });
  return reads;
}

}  // namespace dbcall::tabling
