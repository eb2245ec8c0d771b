#include "frontend/analysis/meta_parameters.hpp"

#include <algorithm>

#include "core/scoped.hpp"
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

// A scan that asks gets what is known so far, and is made again if that grows.
std::span<const MetaParameter> MetaParameters::of(PredicateKey key) {
  if (key.arity == 0) return {};
  const auto [entry, is_new] = rules_.try_emplace(key, Rule{key});
  Rule& rule = entry->second;
  if (is_new) pending_.push_back(&rule);
  if (scanned_ != nullptr) {
    rule.callers.push_back(scanned_);
  } else {
    for (; !pending_.empty(); pending_.pop_front()) scan(*pending_.front());
  }
  return rule.parameters;
}

void MetaParameters::scan(Rule& rule) {
  const Scoped<Rule*> scanning(scanned_, &rule);
  TermArena scratch;
  DirectCalls direct;
  if (const Predicate* predicate = resolver_.predicate(rule.key))
    CallScanner(resolver_, changed_, *this, scratch, direct).scan(*predicate);
  rule.is_pending = false;
  bool has_grown = false;
  for (const MetaParameter& found : direct.parameters) has_grown |= learn(rule.parameters, found);
  if (!has_grown) return;
  for (Rule* caller : std::exchange(rule.callers, {})) {
    if (!std::exchange(caller->is_pending, true)) pending_.push_back(caller);
  }
}

}  // namespace dbcall
