#include "frontend/analysis/components.hpp"

#include <algorithm>
#include <unordered_set>

#include "core/ceilings.hpp"
#include "frontend/checks/stratification.hpp"

namespace dbcall {
namespace {

void add_direct(Traits& traits, const DirectCalls& direct) {
  traits.reads_tables |= !direct.table_goals.empty();
  traits.has_effects |= direct.has_effects || direct.asks;
  traits.asks |= direct.asks;
  traits.has_other_effects |= direct.has_effects;
  traits.updates |= !direct.updates.empty() || direct.rejects;
  traits.changes_clauses |=
      !direct.changed_heads.empty() || direct.adds_unknown_clauses || direct.removes_unknown_clauses;
  traits.calls_unknown |= direct.calls_unknown;
}

void add_flags(Traits& traits, const Traits& callee) {
  traits.reads_tables |= callee.reads_tables;
  traits.has_effects |= callee.has_effects;
  traits.asks |= callee.asks;
  traits.has_other_effects |= callee.has_other_effects;
  traits.updates |= callee.updates;
  traits.changes_clauses |= callee.changes_clauses;
  traits.calls_unknown |= callee.calls_unknown;
  traits.recurses_over_tables |= callee.recurses_over_tables;
  traits.reaches_fixpoint |= callee.reaches_fixpoint;
  traits.multiplies_calls |= callee.multiplies_calls;
}

std::vector<PredicateKey> dynamic_predicates_of(std::vector<const Component*> pending) {
  std::vector<PredicateKey> keys;
  KeySet listed;
  std::unordered_set<const Component*> seen;
  while (!pending.empty()) {
    const Component* next = pending.back();
    pending.pop_back();
    if (!seen.insert(next).second) continue;
    for (const PredicateKey key : next->is_listed ? next->traits.dynamic_predicates : next->own_dynamic) {
      if (listed.insert(key).second) keys.push_back(key);
    }
    if (!next->is_listed) pending.insert(pending.end(), next->callees.begin(), next->callees.end());
  }
  return keys;
}

}  // namespace

Components::Vertex& Components::vertex(PredicateKey key) {
  const auto found = vertices_.find(key);
  return found != vertices_.end() ? found->second : vertices_.emplace(key, Vertex{index_.of(key)}).first->second;
}

const Component& Components::of(PredicateKey key) {
  Vertex& start = vertex(key);
  if (start.component != nullptr) return *start.component;
  std::vector<Vertex*> open;
  try {
    find_components(start, open);
  } catch (...) {
    for (Vertex* unfinished : open) unfinished->number = kUnnumbered;
    throw;
  }
  return *start.component;
}

// Tarjan's algorithm, with its own stack.
void Components::find_components(Vertex& start, std::vector<Vertex*>& open) {
  std::vector<std::pair<Vertex*, size_t>> path;
  const auto enter = [&](Vertex& next) {
    next.number = next.lowest = open.size();
    open.push_back(&next);
    path.emplace_back(&next, 0);
  };
  enter(start);
  while (!path.empty()) {
    auto& [caller, done] = path.back();
    if (done < caller->entry.direct.calls.size()) {
      Vertex& callee = vertex(caller->entry.direct.calls[done++].key);
      if (callee.component != nullptr) continue;
      if (callee.number == kUnnumbered) {
        enter(callee);
      } else {
        caller->lowest = std::min(caller->lowest, callee.number);
      }
      continue;
    }
    const Vertex& finished = *caller;
    path.pop_back();
    if (finished.lowest == finished.number) {
      close_component(std::span(open).subspan(finished.number));
      open.resize(finished.number);
    } else {
      path.back().first->lowest = std::min(path.back().first->lowest, finished.lowest);
    }
  }
}

void Components::close_component(std::span<Vertex* const> members) {
  constexpr size_t kLongestList = 16;
  index_.resolver().check_limits(members[0]->entry.key);
  Component& made = components_.emplace_back();
  for (Vertex* member : members) member->component = &made;
  for (const Vertex* member : members) {
    add_direct(made.traits, member->entry.direct);
    made.logs_updates |= !member->entry.direct.updates.empty();
    if (index_.is_dynamic(member->entry.key)) made.own_dynamic.push_back(member->entry.key);
    for (const DirectCalls::Call& call : member->entry.direct.calls) {
      const Component* callee = vertices_.at(call.key).component;
      made.is_recursive |= callee == &made;
      if (callee != &made) made.ways_down += callee->ways_down;
      add_flags(made.traits, callee->traits);
      made.logs_updates |= callee->logs_updates;
      if (!callee->is_listed || !callee->traits.dynamic_predicates.empty()) made.callees.push_back(callee);
    }
  }
  made.traits.multiplies_calls |= !made.is_recursive && made.ways_down > ceiling::kUnfoldedCalls;
  if (made.is_recursive) made.ways_down = 1;
  settle_evaluation(members, made);
  const bool has_only_lists = std::ranges::all_of(made.callees, &Component::is_listed);
  made.is_listed = false;
  if (!has_only_lists) return;
  std::vector<PredicateKey> keys = dynamic_predicates_of({&made});
  made.is_listed = keys.size() <= kLongestList;
  if (made.is_listed) made.traits.dynamic_predicates = std::move(keys);
}

void Components::settle_evaluation(std::span<Vertex* const> found, Component& made) {
  std::vector<Member> listed;
  for (const Vertex* next : found)
    listed.push_back({next->entry.key, next->entry.predicate, &next->entry.direct, index_.is_dynamic(next->entry.key)});
  const Members members(std::move(listed));
  const NatureOf nature_of = [&](PredicateKey key) {
    const auto known = vertices_.find(key);
    return known == vertices_.end() || known->second.component == nullptr ? Nature() : known->second.component->nature;
  };
  const Classification result = classify(members, nature_of, index_.resolver(), index_.parameters());
  for (size_t i = 0; i < members.size(); ++i) {
    made.stratum.predicates.push_back(members[i].key);
    vertices_.at(members[i].key).evaluation = result.evaluations[i];
    made.traits.reaches_fixpoint |= result.evaluations[i] != Evaluation::TopDown;
  }
  made.nature = result.nature;
  made.stratum.is_left_recursive = result.is_left_recursive;
  made.traits.recurses_over_tables |= result.recurses_as_prolog && made.traits.reads_tables;
  made.unstratified = unstratified_calls(members, index_.resolver().symbols());
}

Evaluation Components::evaluation(PredicateKey key) {
  of(key);
  return vertex(key).evaluation;
}

Traits Components::traits(const GoalCalls& goal) {
  Traits result;
  add_direct(result, goal.direct);
  std::vector<const Component*> callees;
  for (const DirectCalls::Call& call : goal.direct.calls) {
    callees.push_back(&of(call.key));
    add_flags(result, callees.back()->traits);
  }
  result.asks |= result.calls_unknown && index_.may_ask();
  result.reaches_fixpoint |= result.asks;
  result.dynamic_predicates = dynamic_predicates_of(std::move(callees));
  KeySet only_here;
  for (const DirectCalls::Call& call : goal.direct.calls) {
    if (goal.changed.contains(call.key) && !index_.is_dynamic(call.key) && only_here.insert(call.key).second) {
      result.dynamic_predicates.push_back(call.key);
    }
  }
  return result;
}

}  // namespace dbcall
