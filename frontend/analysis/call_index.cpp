#include "frontend/analysis/call_index.hpp"

#include "frontend/analysis/asking.hpp"
#include "frontend/analysis/call_scanner.hpp"
#include "frontend/analysis/changed_predicates.hpp"

namespace dbcall {

const CallIndex::Entry& CallIndex::of(PredicateKey key) {
  if (const auto found = entries_.find(key); found != entries_.end()) return found->second;
  Entry made{key, resolver_.predicate(key)};
  if (made.predicate != nullptr)
    CallScanner(resolver_, changed(), parameters(), arena_, made.direct).scan(*made.predicate);
  return entries_.emplace(key, std::move(made)).first->second;
}

GoalCalls CallIndex::of_goal(Term goal, std::span<const std::string_view> variable_names) {
  GoalCalls result;
  result.goal = goal;
  collect_changed(goal, resolver_.symbols(), result.changed);
  if (!result.changed.empty()) result.changed.insert(changed().begin(), changed().end());
  CallScanner(resolver_, result.changed.empty() ? changed() : result.changed, parameters(), arena_, result.direct)
      .scan(goal, variable_names);
  return result;
}

const KeySet& CallIndex::changed() {
  if (!changed_) {
    KeySet keys;
    for (const Predicate* predicate : resolver_.program().changing_clauses()) {
      for (const Clause& clause : without_sources_.predicate(predicate->key)->clauses)
        collect_changed(clause.body, resolver_.symbols(), keys);
    }
    changed_ = std::move(keys);
  }
  return *changed_;
}

MetaParameters& CallIndex::parameters() {
  if (!parameters_) parameters_.emplace(without_sources_, changed());
  return *parameters_;
}

bool CallIndex::is_dynamic(PredicateKey key) {
  const Predicate* predicate = resolver_.program().find(key);
  return (predicate != nullptr && predicate->is_dynamic) || changed().contains(key);
}

bool CallIndex::may_ask() {
  if (!may_ask_) may_ask_ = mentions_ask(resolver_.program(), resolver_.symbols());
  return *may_ask_;
}

}  // namespace dbcall
