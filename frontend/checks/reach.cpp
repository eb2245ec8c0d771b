#include "frontend/checks/reach.hpp"

#include <algorithm>
#include <deque>
#include <unordered_set>

#include "frontend/checks/mentions.hpp"
#include "frontend/checks/range_restriction.hpp"
#include "frontend/checks/update_faults.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {
namespace {

class ReachFinder {
 public:
  ReachFinder(const GoalCalls& goal, CallIndex& index, Components& components)
      : goal_(goal), index_(index), components_(components), resolver_(index.resolver()) {}

  Reach run() {
    follow_calls();
    for (const Predicate* predicate : reach_.predicates) {
      if (std::optional<Problem> clash = resolver_.clash(*predicate)) reach_.errors.push_back(std::move(*clash));
    }
    report_declared();
    report_all_updates();
    is_open_ = std::ranges::any_of(parts_, &DirectCalls::adds_unknown_clauses, &Part::direct);
    for (const auto& [direct, is_guarded] : parts_) {
      reach_.calls_unknown |= direct->calls_unknown;
      reach_.reads_dictionary |= direct->reads_dictionary;
      reach_.table_goals.insert(reach_.table_goals.end(), direct->table_goals.begin(), direct->table_goals.end());
      for (const Term head : direct->changed_heads) report_changed_table(head);
      for (const DirectCalls::Fault& fault : direct->faults) report(fault, is_open_ || is_guarded);
    }
    sort_errors();
    return std::move(reach_);
  }

 private:
  // The goal, or a predicate that it reaches.
  struct Part {
    const DirectCalls* direct = nullptr;
    bool is_guarded = false;  // on every path to it
  };

  void follow_calls() {
    KeySet seen;
    std::deque<PredicateKey> pending[2];  // unguarded calls go first
    const auto add = [&](const DirectCalls& direct, bool is_guarded) {
      parts_.push_back({&direct, is_guarded});
      for (const DirectCalls::Call& call : direct.calls)
        pending[is_guarded || call.context.is_guarded ? 1 : 0].push_back(call.key);
    };
    add(goal_.direct, false);
    for (const bool is_guarded : {false, true}) {
      for (auto& keys = pending[is_guarded ? 1 : 0]; !keys.empty(); keys.pop_front()) {
        if (!seen.insert(keys.front()).second) continue;
        const CallIndex::Entry& reached = index_.of(keys.front());
        if (reached.predicate != nullptr) reach_.predicates.push_back(reached.predicate);
        add(reached.direct, is_guarded);
      }
    }
  }

  void report_all_updates() {
    if (std::ranges::all_of(parts_, [](const Part& part) { return part.direct->updates.empty(); })) return;
    const LogsUpdates logs_updates = [this](PredicateKey key) { return components_.of(key).logs_updates; };
    for (const Part& part : parts_) report_updates(*part.direct, logs_updates, resolver_.symbols(), reach_);
    report_recursive_updates(logs_updates, resolver_.symbols(), reach_);
  }

  void report(const DirectCalls::Fault& fault, bool may_be_undefined) {
    if (goal_.changed.contains(fault.goal.key())) return;
    if ((!fault.problem && (may_be_undefined || fault.is_guarded)) || may_be_asserted(fault.goal)) return;
    if (fault.problem) {
      reach_.errors.push_back(*fault.problem);
    } else if (undefined_.insert(fault.goal.key()).second) {
      reach_.errors.push_back(undefined(fault.goal, undefined_.size()));
    }
  }

  bool may_be_asserted(Term goal) {
    if (!mentions_) {
      std::vector<const DirectCalls*> calls;
      calls.reserve(parts_.size());
      for (const Part& part : parts_) calls.push_back(part.direct);
      mentions_.emplace(goal_.goal, reach_.predicates, calls, resolver_.symbols());
    }
    return (is_open_ || mentions_->has_assert()) && mentions_->has_predicate_of(goal);
  }

  void report_declared() {
    std::vector<Problem>& errors = reach_.errors;
    std::unordered_set<const Component*> seen;
    for (const Predicate* predicate : reach_.predicates) {
      if (!predicate->tabling) continue;
      const Component& own = components_.of(predicate->key);
      if (seen.insert(&own).second) errors.insert(errors.end(), own.unstratified.begin(), own.unstratified.end());
      if (predicate->tabling->is_forward) report_unbound_heads(*predicate, resolver_.symbols(), errors);
    }
  }

  // Looking for the nearest name reads every name, so only the first errors get one.
  Problem undefined(Term goal, size_t count) const {
    constexpr size_t kMostHints = 100;
    if (count <= kMostHints) return resolver_.unknown(goal);
    return {"unknown predicate " + write_key(goal.key(), resolver_.symbols()), goal.position};
  }

  void report_changed_table(Term head) {
    const Predicate* predicate = resolver_.program().find(head.key());
    if ((predicate != nullptr && !is_only_named(*predicate)) || !resolver_.clash({head.key(), {}, true})) return;
    reach_.errors.push_back(
        {write_key(head.key(), resolver_.symbols()) + " is a table, which assert and retract do not change",
         head.position, "Give these facts another name."});
  }

  // A goal that the loader wrote out twice is still one mistake.
  void sort_errors() {
    std::vector<Problem>& errors = reach_.errors;
    const auto is_same = [](const Problem& a, const Problem& b) {
      return a.position == b.position && a.message == b.message;
    };
    std::ranges::stable_sort(errors, {}, &Problem::position);
    errors.erase(std::unique(errors.begin(), errors.end(), is_same), errors.end());
  }

  const GoalCalls& goal_;
  CallIndex& index_;
  Components& components_;
  const Resolver& resolver_;
  std::vector<Part> parts_;
  bool is_open_ = false;  // it may add clauses that are not written out
  std::optional<Mentions> mentions_;
  KeySet undefined_;
  Reach reach_;
};

}  // namespace

Reach find_reach(const GoalCalls& goal, CallIndex& index, Components& components) {
  return ReachFinder(goal, index, components).run();
}

}  // namespace dbcall
