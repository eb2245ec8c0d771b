#include "frontend/analysis/meta_parameters.hpp"

#include <algorithm>

#include "frontend/analysis/call_scanner.hpp"

namespace dbcall {
namespace {

// Whether it adds to what is known.
bool learn(std::vector<MetaParameter>& known, const MetaParameter& found) {
  constexpr uint32_t kMostExtra = 16;  // a rule may hand itself an ever longer closure
  if (found.extra > kMostExtra) return false;
  const auto same = std::ranges::find_if(known, [&](const MetaParameter& other) {
    return other.argument == found.argument && other.extra == found.extra;
  });
  if (same == known.end()) {
    known.push_back(found);
    return true;
  }
  const bool is_newly_negated = found.context.negation && !same->context.negation;
  const bool is_newly_pruned = found.context.is_pruned && !same->context.is_pruned;
  if (is_newly_negated) same->context.negation = found.context.negation;
  same->context.is_pruned |= is_newly_pruned;
  return is_newly_negated || is_newly_pruned;
}

}  // namespace

MetaParameters find_meta_parameters(const Resolver& resolver, const KeySet& changed) {
  MetaParameters parameters;
  std::unordered_map<PredicateKey, std::unordered_set<const Predicate*>> callers;
  std::unordered_set<const Predicate*> is_pending;
  std::vector<const Predicate*> pending;
  const auto add = [&](const Predicate* predicate) {
    if (predicate->key.arity > 0 && is_pending.insert(predicate).second) pending.push_back(predicate);
  };
  for (const Predicate& predicate : resolver.program().predicates()) add(resolver.predicate(predicate.key));
  while (!pending.empty()) {
    const Predicate* next = pending.back();
    pending.pop_back();
    is_pending.erase(next);
    TermArena scratch;
    DirectCalls direct;
    CallScanner(resolver, changed, parameters, scratch, direct).scan(*next);
    for (const DirectCalls::Call& call : direct.calls) callers[call.key].insert(next);
    bool has_grown = false;
    for (const MetaParameter& found : direct.parameters) has_grown |= learn(parameters[next->key], found);
    if (has_grown) std::ranges::for_each(callers[next->key], add);
  }
  return parameters;
}

}  // namespace dbcall
