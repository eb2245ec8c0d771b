#include "frontend/analysis/call_graph.hpp"

#include <algorithm>
#include <deque>
#include <limits>
#include <unordered_map>

#include "frontend/analysis/asking.hpp"
#include "frontend/analysis/call_scanner.hpp"
#include "frontend/analysis/classification.hpp"
#include "frontend/analysis/range_restriction.hpp"
#include "frontend/analysis/stratification.hpp"
#include "frontend/analysis/update_faults.hpp"
#include "frontend/linking/linker.hpp"
#include "frontend/resolving/meta_parameters.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {
namespace {

constexpr size_t kUnnumbered = std::numeric_limits<size_t>::max();

struct Component;

struct Node {
  PredicateKey key;
  const Predicate* predicate = nullptr;  // null if it is only ever asserted
  DirectCalls direct = {};
  Component* component = nullptr;
  Evaluation evaluation = Evaluation::TopDown;
  size_t number = kUnnumbered;  // these two are Tarjan's
  size_t lowest = kUnnumbered;
};

// Predicates that call one another.
struct Component {
  // Its list of dynamic predicates holds them all, or else is empty and `is_listed` is false: copying long lists up
  // a chain of callers would be quadratic.
  Traits traits;
  bool is_listed = true;
  bool is_recursive = false;
  bool logs_updates = false;  // unlike reject/1, which acts at once
  Stratum stratum;
  Nature nature;
  std::vector<Problem> unstratified;
  std::vector<PredicateKey> own_dynamic;
  std::vector<const Component*> callees;
};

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

struct CallGraph::Graph {
  // A goal's own calls, and the predicates that it asserts.
  struct Root {
    DirectCalls direct;
    KeySet changed;
  };

  explicit Graph(const Resolver& resolver) : resolver(resolver) {}

  const KeySet& changed() {
    if (!changed_keys) {
      changed_keys.emplace();
      for (const Predicate& predicate : resolver.program().predicates()) {
        for (const Clause& clause : without_sources.predicate(predicate.key)->clauses)
          collect_changed(clause.body, resolver.symbols(), *changed_keys);
      }
    }
    return *changed_keys;
  }

  const MetaParameters& parameters() {
    if (!meta_parameters) meta_parameters = find_meta_parameters(without_sources, changed());
    return *meta_parameters;
  }

  // Whether a goal that is made at run time may.
  bool may_ask() {
    if (!has_ask) has_ask = mentions_ask(resolver.program(), resolver.symbols());
    return *has_ask;
  }

  bool is_dynamic(PredicateKey key) {
    const Predicate* predicate = resolver.program().find(key);
    return (predicate != nullptr && predicate->is_dynamic) || changed().contains(key);
  }

  Node& node(PredicateKey key) {
    if (const auto found = nodes.find(key); found != nodes.end()) return found->second;
    Node made{key, resolver.predicate(key)};
    if (made.predicate != nullptr)
      CallScanner(resolver, changed(), parameters(), arena, made.direct).scan(*made.predicate);
    return nodes.emplace(key, std::move(made)).first->second;
  }

  Root root(Term goal, std::span<const std::string_view> variable_names = {}) {
    Root result;
    collect_changed(goal, resolver.symbols(), result.changed);
    if (!result.changed.empty()) result.changed.insert(changed().begin(), changed().end());
    CallScanner(resolver, result.changed.empty() ? changed() : result.changed, parameters(), arena, result.direct)
        .scan(goal, variable_names);
    return result;
  }

  const Component& component(PredicateKey key) {
    Node& start = node(key);
    if (start.component != nullptr) return *start.component;
    std::vector<Node*> open;
    try {
      find_components(start, open);
    } catch (...) {
      for (Node* unfinished : open) unfinished->number = kUnnumbered;
      throw;
    }
    return *start.component;
  }

  // Tarjan's algorithm, with its own stack.
  void find_components(Node& start, std::vector<Node*>& open) {
    std::vector<std::pair<Node*, size_t>> path;
    const auto enter = [&](Node& next) {
      next.number = next.lowest = open.size();
      open.push_back(&next);
      path.emplace_back(&next, 0);
    };
    enter(start);
    while (!path.empty()) {
      auto& [caller, done] = path.back();
      if (done < caller->direct.calls.size()) {
        Node& callee = node(caller->direct.calls[done++].key);
        if (callee.component != nullptr) continue;
        if (callee.number == kUnnumbered) {
          enter(callee);
        } else {
          caller->lowest = std::min(caller->lowest, callee.number);
        }
        continue;
      }
      const Node& finished = *caller;
      path.pop_back();
      if (finished.lowest == finished.number) {
        close_component(std::span(open).subspan(finished.number));
        open.resize(finished.number);
      } else {
        path.back().first->lowest = std::min(path.back().first->lowest, finished.lowest);
      }
    }
  }

  void close_component(std::span<Node* const> members) {
    constexpr size_t kLongestList = 16;
    Component& made = components.emplace_back();
    for (Node* member : members) member->component = &made;
    for (const Node* member : members) {
      add_direct(made.traits, member->direct);
      made.logs_updates |= !member->direct.updates.empty();
      if (is_dynamic(member->key)) made.own_dynamic.push_back(member->key);
      for (const DirectCalls::Call& call : member->direct.calls) {
        const Component* callee = nodes.at(call.key).component;
        made.is_recursive |= callee == &made;
        add_flags(made.traits, callee->traits);
        made.logs_updates |= callee->logs_updates;
        if (!callee->is_listed || !callee->traits.dynamic_predicates.empty()) made.callees.push_back(callee);
      }
    }
    settle_evaluation(members, made);
    const bool has_only_lists = std::ranges::all_of(made.callees, &Component::is_listed);
    made.is_listed = false;
    if (!has_only_lists) return;
    std::vector<PredicateKey> keys = dynamic_predicates_of({&made});
    made.is_listed = keys.size() <= kLongestList;
    if (made.is_listed) made.traits.dynamic_predicates = std::move(keys);
  }

  void settle_evaluation(std::span<Node* const> found, Component& made) {
    std::vector<Member> listed;
    for (const Node* next : found) listed.push_back({next->key, next->predicate, &next->direct, is_dynamic(next->key)});
    const Members members(std::move(listed));
    const NatureOf nature_of = [&](PredicateKey key) {
      const auto known = nodes.find(key);
      return known == nodes.end() || known->second.component == nullptr ? Nature() : known->second.component->nature;
    };
    const Classification result = classify(members, nature_of, resolver, parameters());
    for (size_t i = 0; i < members.size(); ++i) {
      made.stratum.predicates.push_back(members[i].key);
      nodes.at(members[i].key).evaluation = result.evaluations[i];
      made.traits.reaches_fixpoint |= result.evaluations[i] != Evaluation::TopDown;
    }
    made.nature = result.nature;
    made.stratum.is_left_recursive = result.is_left_recursive;
    made.traits.recurses_over_tables |= result.recurses_as_prolog && made.traits.reads_tables;
    made.unstratified = unstratified_calls(members, resolver.symbols());
  }

  void report_declared(const std::vector<const Predicate*>& predicates, std::vector<Problem>& errors) {
    std::unordered_set<const Component*> seen;
    for (const Predicate* predicate : predicates) {
      if (!predicate->tabling) continue;
      const Component& own = component(predicate->key);
      if (seen.insert(&own).second) errors.insert(errors.end(), own.unstratified.begin(), own.unstratified.end());
      if (predicate->tabling->is_forward) report_unbound_heads(*predicate, resolver.symbols(), errors);
    }
  }

  // Each with whether every path to it is guarded.
  std::vector<std::pair<const Node*, bool>> reachable(const DirectCalls& from) {
    std::vector<std::pair<const Node*, bool>> found;
    KeySet seen;
    std::deque<DirectCalls::Call> pending[2];  // unguarded calls go first
    const auto add_calls = [&](const DirectCalls& direct, bool is_guarded) {
      for (const DirectCalls::Call& call : direct.calls)
        pending[is_guarded || call.context.is_guarded ? 1 : 0].push_back(call);
    };
    add_calls(from, false);
    for (const bool is_guarded : {false, true}) {
      for (auto& calls = pending[is_guarded ? 1 : 0]; !calls.empty(); calls.pop_front()) {
        if (!seen.insert(calls.front().key).second) continue;
        found.emplace_back(&node(calls.front().key), is_guarded);
        add_calls(found.back().first->direct, is_guarded);
      }
    }
    return found;
  }

  Reach reach(const Root& from) {
    Reach result;
    std::vector<std::pair<const DirectCalls*, bool>> parts{{&from.direct, false}};
    for (const auto& [reached, is_guarded] : reachable(from.direct)) {
      parts.emplace_back(&reached->direct, is_guarded);
      if (reached->predicate == nullptr) continue;
      result.predicates.push_back(reached->predicate);
      if (std::optional<Problem> clash = resolver.clash(*reached->predicate))
        result.errors.push_back(std::move(*clash));
    }
    report_declared(result.predicates, result.errors);
    const bool is_open = std::ranges::any_of(parts, [](const auto& part) { return part.first->adds_unknown_clauses; });
    if (std::ranges::any_of(parts, [](const auto& part) { return !part.first->updates.empty(); })) {
      const LogsUpdates logs_updates = [this](PredicateKey key) { return component(key).logs_updates; };
      for (const auto& part : parts) report_updates(*part.first, logs_updates, resolver.symbols(), result);
      report_recursive_updates(logs_updates, resolver.symbols(), result);
    }
    KeySet reported;
    for (const auto& [direct, is_guarded] : parts) {
      result.calls_unknown |= direct->calls_unknown;
      result.reads_dictionary |= direct->reads_dictionary;
      result.table_goals.insert(result.table_goals.end(), direct->table_goals.begin(), direct->table_goals.end());
      for (const Term head : direct->changed_heads) report_changed_table(head, result.errors);
      for (const DirectCalls::Fault& fault : direct->faults) {
        if (from.changed.contains(fault.goal.key())) continue;
        if (fault.problem) {
          result.errors.push_back(*fault.problem);
        } else if (!is_open && !is_guarded && !fault.is_guarded && reported.insert(fault.goal.key()).second) {
          result.errors.push_back(undefined(fault.goal, reported.size()));
        }
      }
    }
    std::ranges::stable_sort(result.errors, {}, &Problem::position);
    // A goal that the loader wrote out twice is still one mistake.
    const auto twice = std::unique(result.errors.begin(), result.errors.end(), [](const Problem& a, const Problem& b) {
      return a.position == b.position && a.message == b.message;
    });
    result.errors.erase(twice, result.errors.end());
    return result;
  }

  // Looking for the nearest name reads every name, so only the first errors get one.
  Problem undefined(Term goal, size_t count) const {
    constexpr size_t kMostHints = 100;
    if (count <= kMostHints) return resolver.unknown(goal);
    return {"unknown predicate " + write_key(goal.key(), resolver.symbols()), goal.position};
  }

  void report_changed_table(Term head, std::vector<Problem>& errors) const {
    const Predicate* predicate = resolver.program().find(head.key());
    if ((predicate != nullptr && !is_only_named(*predicate)) || !resolver.clash({head.key(), {}, true})) return;
    errors.push_back({write_key(head.key(), resolver.symbols()) + " is a table, which assert and retract do not change",
                      head.position, "Give these facts another name."});
  }

  const Resolver& resolver;
  // For what must look at every rule, which is no reason to read a catalog.
  const Resolver without_sources{resolver.program(), resolver.library(), {}, resolver.symbols()};
  TermArena arena;
  std::optional<KeySet> changed_keys;
  std::optional<bool> has_ask;
  std::optional<MetaParameters> meta_parameters;
  std::unordered_map<PredicateKey, Node> nodes;
  std::deque<Component> components;
};

CallGraph::CallGraph(const Resolver& resolver) : graph_(std::make_unique<Graph>(resolver)) {}
CallGraph::~CallGraph() = default;

Traits CallGraph::traits(Term goal) {
  const Graph::Root root = graph_->root(goal);
  Traits result;
  add_direct(result, root.direct);
  std::vector<const Component*> callees;
  for (const DirectCalls::Call& call : root.direct.calls) {
    callees.push_back(&graph_->component(call.key));
    add_flags(result, callees.back()->traits);
  }
  result.asks |= result.calls_unknown && graph_->may_ask();
  result.reaches_fixpoint |= result.asks;
  result.dynamic_predicates = dynamic_predicates_of(std::move(callees));
  KeySet only_here;
  for (const DirectCalls::Call& call : root.direct.calls) {
    if (root.changed.contains(call.key) && !is_dynamic(call.key) && only_here.insert(call.key).second) {
      result.dynamic_predicates.push_back(call.key);
    }
  }
  return result;
}

bool CallGraph::is_recursive(PredicateKey key) { return graph_->component(key).is_recursive; }

Evaluation CallGraph::evaluation(PredicateKey key) {
  graph_->component(key);
  return graph_->node(key).evaluation;
}

const Stratum& CallGraph::stratum(PredicateKey key) { return graph_->component(key).stratum; }

bool CallGraph::calls_into(Term goal, const Stratum& stratum) {
  const Graph::Root root = graph_->root(goal);
  return std::ranges::any_of(root.direct.calls, [&](const DirectCalls::Call& call) {
    return &graph_->component(call.key).stratum == &stratum;
  });
}

bool CallGraph::is_dynamic(PredicateKey key) { return graph_->is_dynamic(key); }
Reach CallGraph::reach(Term goal, std::span<const std::string_view> variable_names) {
  Clause clause{Term::leaf("true"_atom), goal, 0, {variable_names.begin(), variable_names.end()}};
  for (const uint32_t number : variables_of(goal)) clause.variable_count = std::max(clause.variable_count, number + 1);
  graph_->resolver.linker().link(clause);
  return graph_->reach(graph_->root(clause.body, variable_names));
}

Reach CallGraph::reach_of_all_rules() {
  Graph::Root everything;
  for (const Predicate& predicate : graph_->resolver.program().predicates()) {
    everything.direct.calls.push_back({predicate.key});
  }
  return graph_->reach(everything);
}

}  // namespace dbcall
