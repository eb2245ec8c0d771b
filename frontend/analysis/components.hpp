#pragma once

#include <deque>
#include <limits>
#include <span>
#include <unordered_map>
#include <vector>

#include "frontend/analysis/call_graph.hpp"
#include "frontend/analysis/call_index.hpp"
#include "frontend/analysis/classification.hpp"

namespace dbcall {

// Predicates that call one another.
struct Component {
  // Its list of dynamic predicates holds them all, or else is empty and `is_listed` is false: copying long lists up
  // a chain of callers would be quadratic.
  Traits traits;
  bool is_listed = true;
  bool is_recursive = false;
  bool logs_updates = false;  // unlike reject/1, which acts at once
  double ways_down = 1;       // the paths of calls from it that enter no cycle
  Stratum stratum;
  Nature nature;
  std::vector<Problem> unstratified;
  std::vector<PredicateKey> own_dynamic;
  std::vector<const Component*> callees;
};

// The strongly connected components of the call graph, each made when one of its predicates is first asked for.
class Components {
 public:
  explicit Components(CallIndex& index) : index_(index) {}

  const Component& of(PredicateKey key);
  Evaluation evaluation(PredicateKey key);
  Traits traits(const GoalCalls& goal);

 private:
  static constexpr size_t kUnnumbered = std::numeric_limits<size_t>::max();

  struct Vertex {
    const CallIndex::Entry& entry;
    Component* component = nullptr;
    Evaluation evaluation = Evaluation::TopDown;
    size_t number = kUnnumbered;  // these two are Tarjan's
    size_t lowest = kUnnumbered;
  };

  Vertex& vertex(PredicateKey key);
  void find_components(Vertex& start, std::vector<Vertex*>& open);
  void close_component(std::span<Vertex* const> members);
  void settle_evaluation(std::span<Vertex* const> found, Component& made);

  CallIndex& index_;
  std::unordered_map<PredicateKey, Vertex> vertices_;
  std::deque<Component> components_;
};

}  // namespace dbcall
