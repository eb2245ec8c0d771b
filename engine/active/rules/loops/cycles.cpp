#include "engine/active/rules/loops/cycles.hpp"

#include <algorithm>

namespace dbcall::firing {
namespace {

// Those that one edge or more lead to.
std::vector<bool> reached_from(size_t start, const TriggerGraph& graph) {
  std::vector<bool> reached(graph.size());
  for (std::vector<size_t> pending{start}; !pending.empty();) {
    const size_t rule = pending.back();
    pending.pop_back();
    for (const size_t next : graph[rule]) {
      if (!reached[next]) pending.push_back(next);
      reached[next] = true;
    }
  }
  return reached;
}

}  // namespace

std::vector<std::vector<size_t>> loops_in(const TriggerGraph& graph) {
  TriggerGraph reversed(graph.size());
  for (size_t rule = 0; rule < graph.size(); ++rule) {
    for (const size_t next : graph[rule]) reversed[next].push_back(rule);
  }
  std::vector<std::vector<size_t>> loops;
  std::vector<bool> is_placed(graph.size());
  for (size_t first = 0; first < graph.size(); ++first) {
    if (is_placed[first]) continue;
    const std::vector<bool> after = reached_from(first, graph);
    if (!after[first]) continue;
    const std::vector<bool> before = reached_from(first, reversed);
    std::vector<size_t>& loop = loops.emplace_back();
    for (size_t rule = first; rule < graph.size(); ++rule) {
      if (!after[rule] || !before[rule]) continue;
      loop.push_back(rule);
      is_placed[rule] = true;
    }
  }
  return loops;
}

}  // namespace dbcall::firing
